#ifndef PROXBUNDLE_SERVER_RPC_REFLECTION_H_
#define PROXBUNDLE_SERVER_RPC_REFLECTION_H_

#include "grpc/reflection/v1/reflection.pb.h"

namespace proxbundle::server {

// Answers one request of gRPC's server reflection protocol.
grpc::reflection::v1::ServerReflectionResponse Reflect(
    const grpc::reflection::v1::ServerReflectionRequest& request);

}  // namespace proxbundle::server

#endif  // PROXBUNDLE_SERVER_RPC_REFLECTION_H_
