"""Writes the gRPC reference from the comments in proto/."""

import html
import re
import subprocess
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from google.protobuf.descriptor_pb2 import (
    DescriptorProto,
    FieldDescriptorProto,
    FileDescriptorProto,
    FileDescriptorSet,
    ServiceDescriptorProto,
)

PACKAGE = ".proxbundle.v1."
# A declaration's place in its file, as descriptor.proto's SourceCodeInfo gives it.
Place = tuple[int, ...]


def page(proto_folder: Path) -> str:
    lines = [
        "# gRPC API",
        "",
        "The package `proxbundle.v1`. [The protocol](../protocol.md) explains its use.",
    ]
    for file in sorted(_compile(proto_folder), key=lambda file: not file.service):
        lines += _FileWriter(file).lines()
    return "\n".join(lines) + "\n"


def _compile(folder: Path) -> list[FileDescriptorProto]:
    with tempfile.NamedTemporaryFile() as output:
        flags = [f"-I{folder}", "--include_source_info", f"--descriptor_set_out={output.name}"]
        subprocess.run(["protoc", *flags, *sorted(folder.rglob("*.proto"))], check=True)
        return list(FileDescriptorSet.FromString(output.read()).file)


def _link(type_name: str) -> str:
    if not type_name.startswith(PACKAGE):
        return f"`{type_name[1:]}`"
    name = type_name.removeprefix(PACKAGE)
    return f"[{name}](#{name.lower().replace('.', '')})"


def _type(field: FieldDescriptorProto) -> str:
    if field.type_name:
        return _link(field.type_name)
    return FieldDescriptorProto.Type.Name(field.type).removeprefix("TYPE_").lower()


def _declared_type(field: FieldDescriptorProto, message: DescriptorProto) -> str:
    for nested in message.nested_type:
        if nested.options.map_entry and field.type_name.endswith(f".{nested.name}"):
            return "map from {} to {}".format(*map(_type, nested.field))
    if field.label == field.LABEL_REPEATED:
        return f"repeated {_type(field)}"
    if field.proto3_optional:
        return f"optional {_type(field)}"
    if field.HasField("oneof_index"):
        return f"{_type(field)}, in oneof `{message.oneof_decl[field.oneof_index].name}`"
    return _type(field)


def _escape(text: str) -> str:
    """Comments are plain text, but for names in backquotes."""
    parts = re.split(r"(`[^`]*`)", text)
    parts[::2] = [re.sub(r"[\\*_|\[$]", r"\\\g<0>", html.escape(p, False)) for p in parts[::2]]
    return "".join(parts)


def _row(*cells: object) -> str:
    return f"| {' | '.join(map(str, cells))} |"


class _FileWriter:
    def __init__(self, file: FileDescriptorProto) -> None:
        self._file = file
        self._comments = {
            tuple(location.path): location.leading_comments
            for location in file.source_code_info.location
        }

    def lines(self) -> Iterator[str]:
        file = self._file
        yield from ("", f"## {Path(file.name).name}")
        for i, service in enumerate(file.service):
            yield from self._service(service, (file.SERVICE_FIELD_NUMBER, i))
        for i, message in enumerate(file.message_type):
            yield from self._message(message, message.name, (file.MESSAGE_TYPE_FIELD_NUMBER, i))
        for i, enum in enumerate(file.enum_type):
            yield from self._enum(enum, enum.name, (file.ENUM_TYPE_FIELD_NUMBER, i))

    def _cell(self, *place: int) -> str:
        return _escape(" ".join(self._comments[place].split()))

    def _heading(self, name: str, place: Place, *columns: str) -> Iterator[str]:
        yield from ("", f"### {name}", "")
        for paragraph in self._comments[place].split("\n\n"):
            is_formula = paragraph.startswith("  ")
            yield from (f"```text\n{paragraph}\n```" if is_formula else _escape(paragraph), "")
        if columns:
            yield from (_row(*columns), _row(*["---"] * len(columns)))

    def _service(self, service: ServiceDescriptorProto, place: Place) -> Iterator[str]:
        yield from self._heading(service.name, place, "RPC", "request and response", "meaning")
        for i, method in enumerate(service.method):
            request = "stream " * method.client_streaming + _link(method.input_type)
            response = "stream " * method.server_streaming + _link(method.output_type)
            meaning = self._cell(*place, service.METHOD_FIELD_NUMBER, i)
            yield _row(f"`{method.name}`", f"{request}<br>→ {response}", meaning)

    def _message(self, message: DescriptorProto, name: str, place: Place) -> Iterator[str]:
        if message.options.map_entry:
            return
        columns = ("field", "number", "type", "meaning") if message.field else ()
        yield from self._heading(name, place, *columns)
        for i, field in enumerate(message.field):
            meaning = self._cell(*place, message.FIELD_FIELD_NUMBER, i)
            yield _row(f"`{field.name}`", field.number, _declared_type(field, message), meaning)
        for i, nested in enumerate(message.nested_type):
            inner = (*place, message.NESTED_TYPE_FIELD_NUMBER, i)
            yield from self._message(nested, f"{name}.{nested.name}", inner)
        for i, enum in enumerate(message.enum_type):
            inner = (*place, message.ENUM_TYPE_FIELD_NUMBER, i)
            yield from self._enum(enum, f"{name}.{enum.name}", inner)

    def _enum(self, enum: Any, name: str, place: Place) -> Iterator[str]:
        yield from self._heading(name, place, "value", "number", "meaning")
        for i, value in enumerate(enum.value):
            meaning = self._cell(*place, enum.VALUE_FIELD_NUMBER, i)
            yield _row(f"`{value.name}`", value.number, meaning)
