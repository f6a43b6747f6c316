set(PROXBUNDLE_SANITIZE "" CACHE STRING
    "What to pass to -fsanitize=, such as address,undefined or thread")
option(PROXBUNDLE_FUZZ "Link the fuzz targets with libFuzzer (Clang only)" OFF)

if(PROXBUNDLE_SANITIZE)
  add_compile_options(-fsanitize=${PROXBUNDLE_SANITIZE} -fno-sanitize-recover=all
                      -fno-omit-frame-pointer -g1)
  add_link_options(-fsanitize=${PROXBUNDLE_SANITIZE})
endif()
if(PROXBUNDLE_SANITIZE STREQUAL thread)
  # Its tests solve tiny problems, and optimising the core takes most of the build.
  cmake_language(DEFER CALL target_compile_options proxbundle_core PRIVATE -O0)
endif()
if(PROXBUNDLE_FUZZ)
  add_compile_options(-fsanitize=fuzzer-no-link)
  # The server's fuzzers alter valid messages, so tracing comparisons gains them
  # little for the time that it takes.
  set(untraced -fno-sanitize-coverage=trace-cmp)
  cmake_language(DEFER CALL target_compile_options proxbundle_core PRIVATE ${untraced})
  cmake_language(DEFER CALL target_compile_options proxbundle_sessions PRIVATE ${untraced} -O1)
endif()

add_custom_target(fuzzers)

# proxbundle_fuzzer(NAME SOURCES ... LIBRARIES ...) makes a libFuzzer program that
# the `fuzzers` target builds. Without PROXBUNDLE_FUZZ that only compiles it.
function(proxbundle_fuzzer name)
  cmake_parse_arguments(ARG "" "" "SOURCES;LIBRARIES" ${ARGN})
  if(PROXBUNDLE_FUZZ)
    add_executable(${name} EXCLUDE_FROM_ALL ${ARG_SOURCES})
    target_link_options(${name} PRIVATE -fsanitize=fuzzer)
    set_target_properties(${name} PROPERTIES
      RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/fuzz)
  else()
    add_library(${name} OBJECT EXCLUDE_FROM_ALL ${ARG_SOURCES})
  endif()
  proxbundle_configure(${name})
  target_link_libraries(${name} PRIVATE ${ARG_LIBRARIES})
  add_dependencies(fuzzers ${name})
endfunction()
