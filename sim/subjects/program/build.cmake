# Only the tool decodes machine code, so a user of holdfast::sim does not need Zydis.
find_library(HOLDFAST_ZYDIS Zydis REQUIRED)
target_link_libraries(holdfast_sim PRIVATE $<BUILD_INTERFACE:${HOLDFAST_ZYDIS}>)
