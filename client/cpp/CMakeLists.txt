add_library(proxbundle_client INTERFACE)
add_library(proxbundle::client ALIAS proxbundle_client)
target_include_directories(proxbundle_client INTERFACE include)
target_link_libraries(proxbundle_client INTERFACE proxbundle::proto absl::statusor)
