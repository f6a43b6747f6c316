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
target_compile_definitions(lagrangian_test PRIVATE
  PROXBUNDLE_EXAMPLES="${PROJECT_SOURCE_DIR}/examples")
