# A project of your own starts like this. It uses an installed proxbundle, or
# fetches one with -DPROXBUNDLE_GIT_URL=... -DPROXBUNDLE_GIT_TAG=...
cmake_minimum_required(VERSION 3.25)
project(proxbundle_examples LANGUAGES CXX)

if(PROXBUNDLE_GIT_URL)
  include(FetchContent)
  FetchContent_Declare(proxbundle
    GIT_REPOSITORY ${PROXBUNDLE_GIT_URL} GIT_TAG ${PROXBUNDLE_GIT_TAG})
  FetchContent_MakeAvailable(proxbundle)
elseif(NOT TARGET proxbundle::core)
  find_package(proxbundle 0.1 REQUIRED COMPONENTS core client)
endif()

add_executable(in_process in_process.cc)
target_link_libraries(in_process PRIVATE proxbundle::core)

add_executable(remote_oracle remote_oracle.cc)
target_link_libraries(remote_oracle PRIVATE proxbundle::client)
