find_package(GTest CONFIG REQUIRED)
include(GoogleTest)

set(PROXBUNDLE_DATA_DIR "${PROJECT_SOURCE_DIR}/../shared/data" CACHE PATH
    "Public benchmark files. Tests that need them are skipped without them.")

add_custom_target(benchmarks)
add_subdirectory(core)
add_subdirectory(client)
# For the linters. tests/end_to_end builds them as a project of their own.
add_subdirectory(../examples/cpp examples EXCLUDE_FROM_ALL)
add_subdirectory(server)
