# What `cmake --install` copies. No installed file names the prefix, so an installation can be moved.
include(CMakePackageConfigHelpers)

set(generated ${PROJECT_BINARY_DIR}/packaging)
set(data ${CMAKE_INSTALL_DATADIR}/holdfast)
set(rtl ${data}/rtl)
set(doc ${CMAKE_INSTALL_DOCDIR})
if(HOLDFAST_SIM)
  set(descriptions ${CMAKE_INSTALL_LIBDIR})
  set(any_architecture "")
else()
  set(descriptions ${CMAKE_INSTALL_DATADIR})
  set(any_architecture ARCH_INDEPENDENT)
endif()
set(config ${descriptions}/cmake/holdfast)

function(holdfast_install_pkg_config name)
  set(folder ${descriptions}/pkgconfig)
  cmake_path(ABSOLUTE_PATH folder BASE_DIRECTORY ${CMAKE_INSTALL_PREFIX} OUTPUT_VARIABLE here)
  file(RELATIVE_PATH to_include ${here} ${CMAKE_INSTALL_FULL_INCLUDEDIR})
  file(RELATIVE_PATH to_data ${here} ${CMAKE_INSTALL_FULL_DATADIR})
  configure_file(${CMAKE_CURRENT_FUNCTION_LIST_DIR}/${name}.pc.in ${generated}/${name}.pc @ONLY)
  install(FILES ${generated}/${name}.pc DESTINATION ${folder})
endfunction()

install(DIRECTORY sw/include/ TYPE INCLUDE)
install(DIRECTORY rtl/ DESTINATION ${rtl} PATTERN __pycache__ EXCLUDE PATTERN targets.mk EXCLUDE)
# The manual keeps the layout of the source tree, so that its links work.
install(FILES README.md LICENSE DESTINATION ${doc} OPTIONAL)
install(DIRECTORY docs DESTINATION ${doc})
install(DIRECTORY sw/examples DESTINATION ${doc}/sw)

install(TARGETS holdfast_headers EXPORT holdfast-targets)
install(EXPORT holdfast-targets NAMESPACE holdfast:: DESTINATION ${config})
configure_package_config_file(${CMAKE_CURRENT_LIST_DIR}/holdfast-config.cmake.in
  ${generated}/holdfast-config.cmake INSTALL_DESTINATION ${config} PATH_VARS rtl CMAKE_INSTALL_BINDIR)
write_basic_package_version_file(${generated}/holdfast-config-version.cmake
  COMPATIBILITY SameMajorVersion ${any_architecture})
install(FILES ${generated}/holdfast-config.cmake ${generated}/holdfast-config-version.cmake
              ${CMAKE_CURRENT_LIST_DIR}/explore.cmake ${CMAKE_CURRENT_LIST_DIR}/explore_tests.cmake
        DESTINATION ${config})
holdfast_install_pkg_config(holdfast)

if(NOT HOLDFAST_SIM)
  return()
endif()

install(DIRECTORY sim/include/ TYPE INCLUDE)
install(TARGETS holdfast_sim holdfast_systemc EXPORT holdfast-sim-targets)
install(EXPORT holdfast-sim-targets NAMESPACE holdfast:: DESTINATION ${config})
holdfast_install_pkg_config(holdfast-sim)
holdfast_install_pkg_config(holdfast-systemc)

install(TARGETS holdfast_tool)
if(TARGET holdfast_bench)
  install(TARGETS holdfast_bench)
endif()
install(PROGRAMS sim/verbs/inject/inject.sbatch DESTINATION ${data})

if(NOT CMAKE_CROSSCOMPILING)
  install(FILES ${PROJECT_BINARY_DIR}/completion.bash RENAME holdfast
          DESTINATION ${CMAKE_INSTALL_DATADIR}/bash-completion/completions)
endif()
