find_package(GTest CONFIG REQUIRED)
include(GoogleTest)

set(PROXBUNDLE_DATA_DIR "${PROJECT_SOURCE_DIR}/../shared/data" CACHE PATH
    "Public benchmark files. Tests that need them are skipped without them.")

add_custom_target(benchmarks)
add_subdirectory(client)
