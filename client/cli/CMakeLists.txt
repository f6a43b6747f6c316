find_package(CLI11 CONFIG REQUIRED)
find_package(nlohmann_json CONFIG REQUIRED)
find_package(spdlog CONFIG REQUIRED)

add_executable(proxbundle
  administration.cc
  block_models.cc
  first_stage.cc
  flags.cc
  formats.cc
  hangup.cc
  main.cc
  model_flags.cc
  model_session.cc
  output.cc
  private_server.cc
  serve.cc
  serve_flags.cc
  session_flags.cc
  sessions.cc
  signals.cc
  solve.cc
  summary.cc
  worker.cc)
proxbundle_configure(proxbundle)
target_compile_definitions(proxbundle PRIVATE
  PROXBUNDLE_VERSION="${PROJECT_VERSION}")
target_link_libraries(proxbundle PRIVATE
  proxbundle::client proxbundle::lagrangian
  proxbundle::monitoring proxbundle::orlib proxbundle::server
  absl::str_format absl::strings absl::synchronization CLI11::CLI11
  nlohmann_json::nlohmann_json spdlog::spdlog)
# Cbc brings the system's BLAS, which may be the slow reference one. OpenBLAS must
# come first, or that would serve the core's calls too.
target_link_options(proxbundle PRIVATE
  LINKER:--push-state,--no-as-needed
  $<TARGET_PROPERTY:PkgConfig::OPENBLAS,INTERFACE_LINK_LIBRARIES>
  LINKER:--pop-state)
set_target_properties(proxbundle PROPERTIES
  RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
