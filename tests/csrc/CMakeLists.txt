cmake_minimum_required(VERSION 3.18)
project(pairing_tests LANGUAGES C)

set(CMAKE_C_STANDARD 11)
set(library ${PROJECT_SOURCE_DIR}/../../csrc)
add_subdirectory(${library} library EXCLUDE_FROM_ALL)
include(${library}/cmake/flags.cmake)
add_compile_options(${PAIRING_REQUIRED_FLAGS})
find_package(Threads REQUIRED)

file(GLOB sources CONFIGURE_DEPENDS test_*.c */test_*.c support/*.c)
add_library(suites OBJECT ${sources})
target_include_directories(suites PUBLIC support)
target_link_libraries(suites PUBLIC pairing::static Threads::Threads)

add_executable(pooled_blocks main.c)
target_link_libraries(pooled_blocks PRIVATE suites)

# The debug build. Its own copies of these come before the library's: each request for memory is a
# separate allocation, and the search checks its invariants after each event. Its limits are small,
# so that small problems take the paths of large ones.
add_executable(separate_blocks main.c
    ${library}/assign.c ${library}/base.c ${library}/engine.c ${library}/precision.c ${library}/sources.c)
target_compile_definitions(separate_blocks PRIVATE
    PAIRING_SEPARATE_BLOCKS PAIRING_CHECK_INVARIANTS PAIRING_SMALL_LIMITS)
target_compile_options(separate_blocks PRIVATE $<$<C_COMPILER_ID:GNU>:-Wno-type-limits>)
target_link_libraries(separate_blocks PRIVATE suites)

# The generator expression stops Visual Studio from adding a folder per configuration.
set_target_properties(pooled_blocks separate_blocks PROPERTIES
    RUNTIME_OUTPUT_DIRECTORY $<1:${PROJECT_BINARY_DIR}>)
