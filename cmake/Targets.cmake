# The settings that all of our own targets share.
function(proxbundle_configure target)
  target_compile_features(${target} PUBLIC cxx_std_20)
  target_compile_options(${target} PRIVATE
    -Wall -Wextra -Wno-missing-field-initializers -Wno-sign-compare)
  # In position-independent code GCC otherwise inlines no exported function.
  target_compile_options(${target} PRIVATE -fno-semantic-interposition)
  if(SKBUILD)
    # A wheel is handed on, and should not name the folder that it was built in.
    target_compile_options(${target} PRIVATE
      -ffile-prefix-map=${proxbundle_SOURCE_DIR}=.)
  endif()
  # Internal headers are included by their path from the root.
  target_include_directories(${target} PRIVATE ${proxbundle_SOURCE_DIR})
endfunction()

# proxbundle_library(NAME SOURCES ... PUBLIC ... PRIVATE ...) makes
# proxbundle_NAME and its alias proxbundle::NAME. Its public headers, if any, are
# in include/ beside the calling file.
function(proxbundle_library name)
  cmake_parse_arguments(ARG "" "" "SOURCES;PUBLIC;PRIVATE" ${ARGN})
  set(target proxbundle_${name})
  add_library(${target} STATIC ${ARG_SOURCES})
  add_library(proxbundle::${name} ALIAS ${target})
  set_target_properties(${target} PROPERTIES EXPORT_NAME ${name})
  proxbundle_configure(${target})
  if(IS_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR}/include)
    target_include_directories(${target} PUBLIC
      $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include>)
  endif()
  target_link_libraries(${target} PUBLIC ${ARG_PUBLIC} PRIVATE ${ARG_PRIVATE})
endfunction()

# proxbundle_test(NAME SOURCES ... LIBRARIES ...) makes one GoogleTest program.
function(proxbundle_test name)
  cmake_parse_arguments(ARG "" "" "SOURCES;LIBRARIES" ${ARGN})
  add_executable(${name} ${ARG_SOURCES})
  proxbundle_configure(${name})
  # Optimising test bodies costs more build time than it saves.
  target_compile_options(${name} PRIVATE -O0)
  target_link_libraries(${name} PRIVATE ${ARG_LIBRARIES} GTest::gmock_main)
  target_compile_definitions(${name} PRIVATE
    PROXBUNDLE_DATA_DIR="${PROXBUNDLE_DATA_DIR}")
  gtest_discover_tests(${name} DISCOVERY_MODE PRE_TEST DISCOVERY_TIMEOUT 60
                       PROPERTIES TIMEOUT 600)
endfunction()

# proxbundle_benchmark(NAME SOURCES ... LIBRARIES ...) makes a program that the
# `benchmarks` target builds.
function(proxbundle_benchmark name)
  cmake_parse_arguments(ARG "" "" "SOURCES;LIBRARIES" ${ARGN})
  add_executable(${name} EXCLUDE_FROM_ALL ${ARG_SOURCES})
  proxbundle_configure(${name})
  target_link_libraries(${name} PRIVATE ${ARG_LIBRARIES})
  add_dependencies(benchmarks ${name})
endfunction()
