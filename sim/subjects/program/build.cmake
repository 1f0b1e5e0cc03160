# Only the tool decodes machine code, so a user of holdfast::sim does not need Zydis.
find_library(HOLDFAST_ZYDIS Zydis REQUIRED)
target_link_libraries(holdfast_sim PRIVATE $<BUILD_INTERFACE:${HOLDFAST_ZYDIS}>)

# For a project that has Holdfast as a subdirectory.
include(${PROJECT_SOURCE_DIR}/sw/packaging/explore.cmake)
