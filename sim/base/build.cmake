# Where the tool finds its files: in the trees that built it, or from its own folder once installed.
file(RELATIVE_PATH to_data ${CMAKE_INSTALL_FULL_BINDIR} ${CMAKE_INSTALL_FULL_DATADIR}/holdfast)
file(RELATIVE_PATH to_libraries ${CMAKE_INSTALL_FULL_BINDIR} ${CMAKE_INSTALL_FULL_LIBDIR})
file(RELATIVE_PATH to_headers ${CMAKE_INSTALL_FULL_BINDIR} ${CMAKE_INSTALL_FULL_INCLUDEDIR})
file(CONFIGURE OUTPUT ${CMAKE_CURRENT_BINARY_DIR}/base/build_folders.hpp @ONLY CONTENT [[
#pragma once
namespace holdfast::sim::detail::inline base {
constexpr const char* kSourceFolder = R"(@PROJECT_SOURCE_DIR@)";
constexpr const char* kBuildFolder = R"(@PROJECT_BINARY_DIR@)";
constexpr const char* kProgramToData = R"(@to_data@)";
constexpr const char* kProgramToLibraries = R"(@to_libraries@)";
constexpr const char* kProgramToHeaders = R"(@to_headers@)";
}
]])
target_include_directories(holdfast_sim PRIVATE ${CMAKE_CURRENT_BINARY_DIR}/base)

find_path(HOLDFAST_UTFCPP utf8/unchecked.h PATH_SUFFIXES utf8cpp REQUIRED)
target_include_directories(holdfast_sim SYSTEM PRIVATE ${HOLDFAST_UTFCPP})

# Only the tool runs compilers and reads what they make. These sources stay objects of their own,
# so that a user of holdfast::sim needs neither GLib nor elfutils.
find_package(PkgConfig REQUIRED)
pkg_check_modules(HOLDFAST_TOOL REQUIRED IMPORTED_TARGET GLOBAL glib-2.0 libdw libelf)
target_link_libraries(holdfast_sim PRIVATE $<BUILD_INTERFACE:PkgConfig::HOLDFAST_TOOL>)
foreach(name compiler dwarf_file dwarf_variables elf_file subprocess)
  set_property(SOURCE ${CMAKE_CURRENT_LIST_DIR}/${name}.cpp PROPERTY SKIP_UNITY_BUILD_INCLUSION ON)
endforeach()
