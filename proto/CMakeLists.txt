find_package(Protobuf REQUIRED)
find_package(PkgConfig REQUIRED)
# Debian's gRPCConfig.cmake names plugins that its packages may not ship.
pkg_check_modules(GRPC REQUIRED IMPORTED_TARGET GLOBAL grpc++)
find_program(GRPC_CPP_PLUGIN grpc_cpp_plugin REQUIRED)

set(generated ${CMAKE_CURRENT_BINARY_DIR}/generated)
file(MAKE_DIRECTORY ${generated})

set(protos)
set(sources ${generated}/proxbundle/v1/service.grpc.pb.cc)
foreach(name problem oracle session service)
  list(APPEND protos ${CMAKE_CURRENT_SOURCE_DIR}/proxbundle/v1/${name}.proto)
  list(APPEND sources ${generated}/proxbundle/v1/${name}.pb.cc)
endforeach()

# Without the headers among the outputs, Ninja would see their change only in its
# next run, and link objects that disagree on a message's layout.
list(TRANSFORM sources REPLACE "\\.cc$" ".h" OUTPUT_VARIABLE headers)

add_custom_command(
  OUTPUT ${sources} ${headers}
  COMMAND protobuf::protoc -I ${CMAKE_CURRENT_SOURCE_DIR}
          --cpp_out=${generated} ${protos}
  COMMAND protobuf::protoc -I ${CMAKE_CURRENT_SOURCE_DIR}
          --plugin=protoc-gen-grpc=${GRPC_CPP_PLUGIN} --grpc_out=${generated}
          ${CMAKE_CURRENT_SOURCE_DIR}/proxbundle/v1/service.proto
  DEPENDS ${protos})

proxbundle_library(proto
  SOURCES ${sources}
  PUBLIC protobuf::libprotobuf PkgConfig::GRPC)
target_include_directories(proxbundle_proto SYSTEM PUBLIC
  $<BUILD_INTERFACE:${generated}>)
# Generated files reuse their file-local names.
set_target_properties(proxbundle_proto PROPERTIES UNITY_BUILD OFF)
