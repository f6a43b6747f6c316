# A project that uses the coordinator of an installed proxbundle.
cmake_minimum_required(VERSION 3.25)
project(proxbundle_decomposition_example LANGUAGES CXX)

if(NOT TARGET proxbundle::lagrangian)
  find_package(proxbundle 0.1 REQUIRED COMPONENTS lagrangian)
endif()

add_executable(prices prices.cc)
target_link_libraries(prices PRIVATE proxbundle::lagrangian)
