# libdw names variables and source lines. Only the tool loads programs, so a user of holdfast::sim
# never needs it.
find_library(HOLDFAST_LIBDW dw REQUIRED)
target_link_libraries(holdfast_sim PRIVATE $<BUILD_INTERFACE:${HOLDFAST_LIBDW}>)
