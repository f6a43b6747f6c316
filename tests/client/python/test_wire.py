import numpy as np
import pytest
from google.protobuf import (
    descriptor_pb2,
    descriptor_pool,
    empty_pb2,
    field_mask_pb2,
    timestamp_pb2,
)

from proxbundle import __version__, _wire
from support import ROOT, run

PACKAGE = ROOT / "client" / "python"


def files(path):
    return list(descriptor_pb2.FileDescriptorSet.FromString(path.read_bytes()).file)


def test_the_package_carries_todays_proto(tmp_path):
    run(PACKAGE / "update_api.sh", tmp_path / "api.binpb")
    in_step = files(tmp_path / "api.binpb") == files(PACKAGE / "proxbundle" / "api.binpb")
    assert in_step, "proto/ has changed: run client/python/update_api.sh"


def test_retyped_vectors_have_the_wire_form_of_the_real_ones():
    pool = descriptor_pool.DescriptorPool()
    for module in (empty_pb2, field_mask_pb2, timestamp_pb2):
        pool.AddSerializedFile(module.DESCRIPTOR.serialized_pb)
    for file in files(PACKAGE / "proxbundle" / "api.binpb"):
        pool.Add(file)
    vector = _wire._class_of(pool.FindMessageTypeByName("proxbundle.v1.Vector"))
    values, indices = np.array([1.5, -np.inf, 0.0], "<f8"), np.array([7, 0, 70000], "<u4")
    real = vector(values=values.tolist(), indices=indices.tolist())
    retyped = _wire.pb.Vector(values=values.tobytes(), indices=indices.tobytes())
    assert real.SerializeToString() == retyped.SerializeToString()


@pytest.mark.parametrize("size", [1, 127, 128, 16384, 3 << 20])
def test_a_field_wrapped_by_hand_reads_as_the_one_that_protobuf_writes(size):
    pb, data = _wire.pb, b"\1" + bytes(size - 1)
    vector = _wire.Field(pb.Vector, "indices").around(data)
    written = _wire.Field(pb.Cut, "subgradient").head(len(vector)) + vector
    assert written == pb.Cut(subgradient=pb.Vector(indices=data)).SerializeToString()


def test_every_rpc_is_called_by_the_package():
    source = "".join(path.read_text() for path in (PACKAGE / "proxbundle").glob("*.py"))
    assert [name for name in _wire.RESPONSE_TYPES if f'"{name}"' not in source] == []


def test_the_package_has_the_projects_version():
    assert f"project(proxbundle VERSION {__version__} " in (ROOT / "CMakeLists.txt").read_text()
