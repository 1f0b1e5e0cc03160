# What the tool builds a design's simulator from.
if(HOLDFAST_INSTALL)
  install(DIRECTORY ${CMAKE_CURRENT_LIST_DIR}/simulator DESTINATION ${CMAKE_INSTALL_DATADIR}/holdfast/design)
endif()
