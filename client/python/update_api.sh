#!/bin/sh
# Compiles proto/ into the descriptors that the package carries, or into the file named.
set -eu
here=$(cd "$(dirname "$0")" && pwd)
protoc --proto_path="$here/../../proto" --descriptor_set_out="${1:-$here/proxbundle/api.binpb}" \
  "$here"/../../proto/proxbundle/v1/*.proto
