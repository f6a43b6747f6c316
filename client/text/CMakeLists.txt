find_package(ZLIB REQUIRED)

proxbundle_library(text
  SOURCES decode.cc text_file.cc
  PUBLIC absl::status absl::statusor
  PRIVATE absl::cleanup absl::strings ZLIB::ZLIB)
