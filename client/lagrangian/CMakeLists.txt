find_package(PkgConfig REQUIRED)
pkg_check_modules(Cbc REQUIRED IMPORTED_TARGET cbc)

proxbundle_library(lagrangian
  SOURCES
    coordinator.cc
    dual/block_oracle.cc
    dual/dual.cc
    dual/multipliers.cc
    dual/recovery.cc
    dual/validate.cc
    heuristics/column_pool.cc
    heuristics/completion.cc
    heuristics/incumbent.cc
    heuristics/primal_search.cc
    heuristics/restricted_master.cc
    mip/block_solver.cc
    mip/cbc.cc
    mip/clp.cc
    mip/mip_solver.cc
    model/linking_model.cc
    model/model.cc
    model/split.cc
    model_run.cc
    readers/block_files.cc
    readers/cards.cc
    readers/coin_readers.cc
    readers/lp_reader.cc
    readers/lp_tokens.cc
    readers/model_files.cc
    readers/mps_bounds.cc
    readers/mps_reader.cc
    readers/smps_reader.cc
    readers/smps_stoch.cc
    readers/smps_time.cc
    result_files.cc
  PUBLIC proxbundle::client
  PRIVATE proxbundle::text absl::flat_hash_map absl::flat_hash_set absl::hash
          absl::str_format absl::strings PkgConfig::Cbc)
