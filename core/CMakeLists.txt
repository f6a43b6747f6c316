find_package(Eigen3 3.4 CONFIG REQUIRED)
find_package(PkgConfig REQUIRED)
# OpenBLAS picks its kernels for the processor at run time.
pkg_check_modules(OPENBLAS REQUIRED IMPORTED_TARGET GLOBAL openblas)

proxbundle_library(core
  SOURCES
    best_point.cc
    engine.cc
    master/active_set.cc
    master/basis.cc
    master/block_ascent.cc
    master/bound_barrier.cc
    master/bounds.cc
    master/change_of_variables.cc
    master/cholesky_factor.cc
    master/dormant_rows.cc
    master/geometry.cc
    master/gram_geometry.cc
    master/interior_point.cc
    master/lifted_solver.cc
    master/linearization.cc
    master/master.cc
    master/master_problem.cc
    master/newton_system.cc
    master/row_solver.cc
    master/standard_form.cc
    master/stiff_solver.cc
    method/accelerated_adaptive.cc
    method/accelerated_polyhedral.cc
    method/accelerated_smooth.cc
    method/auto_nonsmooth.cc
    method/auto_smooth.cc
    method/balance.cc
    method/classic.cc
    method/consistency.cc
    method/dilation.cc
    method/evaluation.cc
    method/lower_model.cc
    method/metric.cc
    method/metric_learner.cc
    method/proximal_problem.cc
    method/quasi_newton.cc
    method/retreat.cc
    method/rho_control.cc
    method/rho_schedule.cc
    method/smoothness.cc
    method/units.cc
    model/archive.cc
    model/bundle.cc
    model/cut.cc
    model/dense.cc
    model/gram.cc
    model/kernels.cc
    model/new_variables.cc
    model/objective.cc
    model/primal_recovery.cc
    model/pruning.cc
    model/slope.cc
    planner.cc
    solver.cc
    stopping/certificate.cc
    stopping/gap_estimator.cc
    stopping/level_set.cc
    stopping/oracle_noise.cc
    stopping/past_cuts.cc
    stopping/probes.cc
    stopping/reweighting.cc
    stopping/stopping.cc
    stopping/termination.cc
    validation/checks.cc
    validation/options.cc
    validation/oracle.cc
    validation/problem.cc
  PUBLIC absl::span absl::status absl::statusor
  PRIVATE absl::flat_hash_map absl::flat_hash_set absl::function_ref absl::hash
          absl::str_format
          Eigen3::Eigen PkgConfig::OPENBLAS Threads::Threads)
# Eigen is too slow to use, even in tests, unless it is inlined.
target_compile_options(proxbundle_core PRIVATE -O2)
# Most of each file's compile time goes to Eigen's headers.
set_target_properties(proxbundle_core PROPERTIES
  UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 16)
