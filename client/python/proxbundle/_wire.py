"""The API's message classes, with every numeric vector retyped as `bytes`.

A packed `repeated double` or `repeated fixed32` has the same wire form as `bytes`, so a vector
crosses as one NumPy buffer. Building the classes from descriptors, in a pool of their own, also
ties the package to no version of protobuf and keeps clear of stubs that a user has generated.
"""

from functools import lru_cache
from importlib import resources
from types import SimpleNamespace
from typing import Any

from google.protobuf import (
    descriptor_pb2,
    descriptor_pool,
    empty_pb2,
    field_mask_pb2,
    message_factory,
    timestamp_pb2,
)

SERVICE = "proxbundle.v1.BundleService"

_Field = descriptor_pb2.FieldDescriptorProto


def _retype_vectors(message: descriptor_pb2.DescriptorProto) -> None:
    for field in message.field:
        fixed_width = field.type in (_Field.TYPE_DOUBLE, _Field.TYPE_FIXED32)
        if fixed_width and field.label == _Field.LABEL_REPEATED:
            field.label, field.type = _Field.LABEL_OPTIONAL, _Field.TYPE_BYTES
    for nested in message.nested_type:
        _retype_vectors(nested)


def _load_pool() -> tuple[Any, list[str]]:
    pool: Any = descriptor_pool.DescriptorPool()
    for module in (empty_pb2, field_mask_pb2, timestamp_pb2):
        pool.AddSerializedFile(module.DESCRIPTOR.serialized_pb)
    data = (resources.files("proxbundle") / "api.binpb").read_bytes()
    names = []
    for file in descriptor_pb2.FileDescriptorSet.FromString(data).file:
        for message in file.message_type:
            _retype_vectors(message)
            names.append(message.name)
        pool.AddSerializedFile(file.SerializeToString())
    return pool, names


_pool, _names = _load_pool()
_factory: Any = message_factory
_class_of = (
    getattr(_factory, "GetMessageClass", None) or _factory.MessageFactory(_pool).GetPrototype
)

pb = SimpleNamespace(
    **{name: _class_of(_pool.FindMessageTypeByName(f"proxbundle.v1.{name}")) for name in _names}
)
RESPONSE_TYPES = {
    method.name: _class_of(method.output_type)
    for method in _pool.FindServiceByName(SERVICE).methods
}


def enum_names(enum: str) -> dict[int, str]:
    """Maps an enum's numbers to their names in lower case, less the prefix."""
    values = _pool.FindEnumTypeByName(f"proxbundle.v1.{enum}").values
    return {value.number: value.name[len(enum) + 1 :].lower() for value in values if value.number}


def optional(message: Any, field: str, absent: Any = None) -> Any:
    return getattr(message, field) if message.HasField(field) else absent


class Field:
    """Writes a length-delimited field by hand.

    Its content is then copied once, where protobuf would copy it at each level of nesting.
    """

    def __init__(self, message_class: Any, name: str) -> None:
        number = message_class.DESCRIPTOR.fields_by_name[name].number
        self._tag = _varint(number << 3 | 2)

    def head(self, size: int) -> bytes:
        """What stands before `size` bytes of content."""
        return self._tag + _varint(size)

    def around(self, content: bytes) -> bytes:
        return self._tag + _varint(len(content)) + content


@lru_cache(maxsize=256)  # Most sizes are the same in every round.
def _varint(number: int) -> bytes:
    return bytes([number]) if number < 128 else bytes([number & 127 | 128]) + _varint(number >> 7)
