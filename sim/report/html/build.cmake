# The files of assets/ are compiled in, as html_assets::NAME_EXTENSION.
file(GLOB html_assets CONFIGURE_DEPENDS ${CMAKE_CURRENT_LIST_DIR}/assets/*)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${html_assets})
set(html_constants "")
foreach(asset ${html_assets})
  cmake_path(GET asset FILENAME asset_name)
  string(MAKE_C_IDENTIFIER ${asset_name} asset_name)
  file(READ ${asset} asset_text)
  string(APPEND html_constants
         "inline constexpr std::string_view ${asset_name} = R\"asset(${asset_text})asset\";\n")
endforeach()
file(CONFIGURE OUTPUT ${CMAKE_CURRENT_BINARY_DIR}/html/html_assets.hpp @ONLY CONTENT [[
#pragma once
#include <string_view>
namespace holdfast::sim::detail::report::html_assets {
@html_constants@}
]])
set_property(SOURCE ${CMAKE_CURRENT_LIST_DIR}/document.cpp ${CMAKE_CURRENT_LIST_DIR}/campaign_page.cpp
             ${CMAKE_CURRENT_LIST_DIR}/timeline_page.cpp ${CMAKE_CURRENT_LIST_DIR}/execution_page.cpp
             APPEND PROPERTY INCLUDE_DIRECTORIES ${CMAKE_CURRENT_BINARY_DIR}/html)
