add_library(proxbundle_core INTERFACE)
add_library(proxbundle::core ALIAS proxbundle_core)
target_include_directories(proxbundle_core INTERFACE include)
target_link_libraries(proxbundle_core INTERFACE absl::status absl::statusor)
