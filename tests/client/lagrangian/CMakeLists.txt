find_package(PkgConfig REQUIRED)
find_package(spdlog CONFIG REQUIRED)

proxbundle_test(lagrangian_test
  SOURCES
    coordinator_test.cc
    dual/dual_test.cc
    enumeration.cc
    heuristics/heuristics_test.cc
    mip/mip_solver_test.cc
    model/split_test.cc
    model_run_test.cc
    random_models.cc
    readers/block_files_test.cc
    readers/lp_reader_test.cc
    readers/model_files_test.cc
    readers/mps_reader_test.cc
    readers/smps_reader_test.cc
    result_files_test.cc
    test_models.cc
  LIBRARIES proxbundle::lagrangian proxbundle::server proxbundle::text
            absl::strings spdlog::spdlog)

proxbundle_fuzzer(model_file_fuzzer SOURCES model_file_fuzzer.cc
                  LIBRARIES proxbundle::lagrangian proxbundle::text)
foreach(target lagrangian_test model_file_fuzzer)
  target_compile_definitions(${target} PRIVATE
    PROXBUNDLE_EXAMPLES="${PROJECT_SOURCE_DIR}/examples")
endforeach()

pkg_check_modules(Cbc REQUIRED IMPORTED_TARGET cbc)
proxbundle_benchmark(write_whole_model
  SOURCES ../../benchmarks/write_whole_model.cc
  LIBRARIES proxbundle::lagrangian PkgConfig::Cbc)

# For the linters. tests/end_to_end builds it as a project of its own.
add_subdirectory(${PROJECT_SOURCE_DIR}/examples/decomposition example
                 EXCLUDE_FROM_ALL)
