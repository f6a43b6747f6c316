find_package(PkgConfig REQUIRED)
pkg_check_modules(Cbc REQUIRED IMPORTED_TARGET cbc)
find_package(Protobuf REQUIRED)
find_package(ZLIB REQUIRED)

proxbundle_library(text
  SOURCES formats/decode.cc formats/escape.cc formats/notes.cc formats/text_file.cc
  PUBLIC absl::status absl::statusor
  PRIVATE absl::cleanup absl::str_format absl::strings ZLIB::ZLIB)

proxbundle_library(orlib
  SOURCES
    formats/orlib/assignment.cc
    formats/orlib/numbers.cc
    formats/orlib/set_cover.cc
    subsolvers/knapsack.cc
  PUBLIC proxbundle::text
  PRIVATE absl::strings)

set(generated ${CMAKE_CURRENT_BINARY_DIR}/generated)
set(record_data ${generated}/client/decomposition/coordinator/record_data.pb.cc)
string(REGEX REPLACE "\\.cc$" ".h" record_data_header ${record_data})
file(MAKE_DIRECTORY ${generated})
add_custom_command(
  OUTPUT ${record_data} ${record_data_header}
  COMMAND protobuf::protoc -I ${proxbundle_SOURCE_DIR} --cpp_out=${generated}
          ${CMAKE_CURRENT_SOURCE_DIR}/coordinator/record_data.proto
  DEPENDS coordinator/record_data.proto)
set_source_files_properties(${record_data} PROPERTIES
  SKIP_UNITY_BUILD_INCLUSION ON)

proxbundle_library(lagrangian
  SOURCES
    ${record_data}
    coordinator/follower.cc
    coordinator/library.cc
    coordinator/model_session.cc
    coordinator/relay.cc
    coordinator/run.cc
    coordinator/search_runner.cc
    coordinator/tree_record.cc
    coordinator/tree_run.cc
    coordinator/tree_watch.cc
    coordinator/verdict.cc
    dual/block_oracle.cc
    dual/dual.cc
    dual/multipliers.cc
    dual/recovery.cc
    dual/validate.cc
    first_stage/closing.cc
    first_stage/coordinator.cc
    first_stage/cut_model.cc
    first_stage/estimate.cc
    first_stage/first_stage_model.cc
    first_stage/prices.cc
    first_stage/recourse_proofs.cc
    first_stage/recourse_solver.cc
    first_stage/scenario_groups.cc
    first_stage/two_stage.cc
    first_stage/whole_solution.cc
    formats/block_files.cc
    formats/block_words.cc
    formats/cards.cc
    formats/gcg_files.cc
    formats/lp_reader.cc
    formats/lp_tokens.cc
    formats/model_files.cc
    formats/mps_bounds.cc
    formats/mps_cards.cc
    formats/mps_reader.cc
    formats/orlib/formulations.cc
    formats/result_files.cc
    formats/smps_entries.cc
    formats/smps_reader.cc
    formats/smps_stoch.cc
    formats/smps_time.cc
    model/block_gain.cc
    model/column_pool.cc
    model/communities.cc
    model/find_blocks.cc
    model/formulation.cc
    model/linking_model.cc
    model/model.cc
    model/random_data.cc
    model/row_classes.cc
    model/split.cc
    model/stochastic_program.cc
    model/user_blocks.cc
    model_run.cc
    orlib_models.cc
    search/audit.cc
    search/branching/block_problem.cc
    search/branching/column_store.cc
    search/branching/dive.cc
    search/branching/domain.cc
    search/branching/master.cc
    search/branching/mixture.cc
    search/branching/node_function.cc
    search/branching/node_solver.cc
    search/branching/pricer.cc
    search/branching/tree.cc
    search/completion.cc
    search/covering.cc
    search/incumbent.cc
    search/primal_search.cc
    search/restricted_master.cc
    search/shared_columns.cc
    search/solution_file.cc
    subsolvers/block_solver.cc
    subsolvers/cbc.cc
    subsolvers/dense_search.cc
    subsolvers/dense_simplex.cc
    subsolvers/differences.cc
    subsolvers/knapsack_solver.cc
    subsolvers/linear_program.cc
    subsolvers/mip_solver.cc
    subsolvers/setup_columns.cc
    subsolvers/slow_block.cc
    subsolvers/tightening.cc
    subsolvers/tree_search.cc
    subsolvers/weak_duality.cc
  PUBLIC proxbundle::client
  PRIVATE proxbundle::orlib proxbundle::text absl::cleanup absl::flat_hash_map
          absl::flat_hash_set absl::hash absl::str_format absl::strings PkgConfig::Cbc)
target_include_directories(proxbundle_lagrangian SYSTEM PRIVATE ${generated})
