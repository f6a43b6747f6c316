proxbundle_library(orlib
  SOURCES assignment.cc knapsack.cc numbers.cc set_cover.cc
  PUBLIC proxbundle::text
  PRIVATE absl::strings)
