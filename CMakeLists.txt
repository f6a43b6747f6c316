cmake_minimum_required(VERSION 3.25)
project(proxbundle VERSION 0.2.0 LANGUAGES C CXX
        DESCRIPTION "Proximal bundle methods as a gRPC service")

option(PROXBUNDLE_BUILD_CLIENT "Build proxbundle::client beside the core" ON)
option(PROXBUNDLE_BUILD_ALL "Build every library and the executable"
       ${PROJECT_IS_TOP_LEVEL})
option(PROXBUNDLE_BUILD_TESTS "Build the tests" ${PROJECT_IS_TOP_LEVEL})

if(PROJECT_IS_TOP_LEVEL AND NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)

include(cmake/Targets.cmake)
include(cmake/Sanitizers.cmake)

find_package(Threads REQUIRED)
find_package(absl CONFIG REQUIRED)

add_subdirectory(core)
if(PROXBUNDLE_BUILD_CLIENT OR PROXBUNDLE_BUILD_ALL)
  add_subdirectory(proto)
  add_subdirectory(client/cpp)
endif()
if(PROXBUNDLE_BUILD_ALL)
  add_subdirectory(server)
  add_subdirectory(server/monitoring)
  add_subdirectory(client/decomposition)
  add_subdirectory(client/cli)
endif()

if(PROJECT_IS_TOP_LEVEL)
  include(cmake/Install.cmake)
endif()

if(PROXBUNDLE_BUILD_TESTS AND PROXBUNDLE_BUILD_ALL)
  enable_testing()
  add_subdirectory(tests)
endif()
