target_link_libraries(holdfast_sim PRIVATE ${CMAKE_DL_LIBS})

# What `holdfast soc` builds its simulators from.
if(HOLDFAST_INSTALL)
  set(soc_data ${CMAKE_INSTALL_DATADIR}/holdfast/soc)
  install(DIRECTORY ${CMAKE_CURRENT_LIST_DIR}/simulator DESTINATION ${soc_data})
  install(FILES ${PROJECT_SOURCE_DIR}/.ci/packages/requirements-soc.txt DESTINATION ${soc_data})
endif()

# The firmware kit. Its headers stay apart from the host's, which firmware must not see.
if(HOLDFAST_INSTALL)
  install(DIRECTORY ${PROJECT_SOURCE_DIR}/sw/firmware DESTINATION ${CMAKE_INSTALL_DATADIR}/holdfast)
endif()
