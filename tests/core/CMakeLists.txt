find_package(Eigen3 3.4 CONFIG REQUIRED)

proxbundle_test(core_test
  SOURCES
    master/cholesky_factor_test.cc
    master/many_bounds_test.cc
    master/master_test.cc
    master/stiff_solver_test.cc
    method/accelerated_adaptive_test.cc
    method/auto_test.cc
    method/dilation_test.cc
    method/domain_test.cc
    method/evaluation_test.cc
    method/feasibility_cuts_test.cc
    method/lower_model_test.cc
    method/paper_methods_test.cc
    method/rho_control_test.cc
    model/archive_test.cc
    model/dense_test.cc
    model/gram_test.cc
    model/kernels_test.cc
    model/primal_recovery_test.cc
    model/pruning_test.cc
    model/slope_test.cc
    solver_test.cc
    stopping/certificate_test.cc
    stopping/large_problems_test.cc
    stopping/level_set_test.cc
    stopping/oracle_noise_test.cc
    stopping/probes_test.cc
    stopping/single_precision_test.cc
    stopping/stopping_test.cc
    stopping/termination_test.cc
    stress_problems.cc
    stress_run.cc
    test_problems.cc
    validation/validation_test.cc
  LIBRARIES proxbundle::core absl::flat_hash_map absl::str_format
            Eigen3::Eigen PkgConfig::OPENBLAS)
# The stress problems' oracles are too slow unless Eigen is inlined.
set_source_files_properties(stress_problems.cc PROPERTIES
  COMPILE_OPTIONS -O1 SKIP_UNITY_BUILD_INCLUSION ON)
# GoogleTest's macros end in an else.
target_compile_options(core_test PRIVATE -Wno-dangling-else)

proxbundle_benchmark(stress
  SOURCES ../benchmarks/stress.cc stress_problems.cc stress_run.cc
    test_problems.cc
  LIBRARIES proxbundle::core absl::str_format Eigen3::Eigen GTest::gmock)

find_package(benchmark CONFIG REQUIRED)
proxbundle_benchmark(core_benchmark
  SOURCES ../benchmarks/core_benchmark.cc
  LIBRARIES proxbundle::core benchmark::benchmark PkgConfig::OPENBLAS)
