find_package(PkgConfig REQUIRED)
find_package(spdlog CONFIG REQUIRED)
find_package(ZLIB REQUIRED)

proxbundle_test(lagrangian_test
  SOURCES
    coordinator/tree_record_test.cc
    coordinator/tree_run_test.cc
    coordinator_test.cc
    dual/dual_test.cc
    enumeration.cc
    first_stage/closing_test.cc
    first_stage/cut_model_test.cc
    first_stage/recourse_solver_test.cc
    first_stage/scenario_groups_test.cc
    first_stage/two_stage_test.cc
    formats/block_files_test.cc
    formats/lp_reader_test.cc
    formats/model_files_test.cc
    formats/mps_reader_test.cc
    formats/orlib/assignment_test.cc
    formats/orlib/set_cover_test.cc
    formats/result_files_test.cc
    formats/smps_reader_test.cc
    formats/smps_trees_test.cc
    formats/text_file_test.cc
    model/find_blocks_test.cc
    model/random_data_test.cc
    model/split_test.cc
    model_run_test.cc
    random_models.cc
    search/branching/domain_test.cc
    search/branching/tree_test.cc
    search/covering_test.cc
    search/search_test.cc
    search/shared_columns_test.cc
    subsolvers/block_solver_test.cc
    subsolvers/dense_search_test.cc
    subsolvers/differences_test.cc
    subsolvers/knapsack_solver_test.cc
    subsolvers/knapsack_test.cc
    subsolvers/mip_solver_test.cc
    subsolvers/setup_columns_test.cc
    subsolvers/slow_block_test.cc
    subsolvers/tightening_test.cc
    subsolvers/tree_search_test.cc
    subsolvers/weak_duality_test.cc
    test_models.cc
    test_programs.cc
  LIBRARIES proxbundle::lagrangian proxbundle::orlib proxbundle::server
            absl::strings spdlog::spdlog ZLIB::ZLIB)

proxbundle_fuzzer(orlib_fuzzer SOURCES formats/orlib/orlib_fuzzer.cc
                  LIBRARIES proxbundle::orlib)
proxbundle_fuzzer(model_file_fuzzer SOURCES formats/model_file_fuzzer.cc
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
