"""JSON documents: parsing, validating against a type, and writing."""

from __future__ import annotations

import json
import math
from collections.abc import Mapping, Sequence
from dataclasses import fields, is_dataclass
from datetime import datetime
from typing import Any, TypeVar

from pydantic import TypeAdapter, ValidationError

from lowtide._formats import limits
from lowtide._formats.source import Source
from lowtide._model.errors import InputError

_Type = TypeVar("_Type")

# `from` cannot be a field's name in Python, so directions have `source` and `target` there.
_IN_JSON = {"source": "from", "target": "to"}
_IN_PYTHON = {"from": "source", "to": "target"}


def require_modest(source: Source) -> None:
    """Refuse, before parsing, a network that would take many times its size in memory."""
    content = source.text
    if max(content.count("{") + content.count("["), content.count(",") // 4) > limits.ELEMENTS:
        cause = f"the JSON has more than the limit of {limits.ELEMENTS:,} elements"
        raise source.error(cause, "Remove what is not the network.")


def parse_json(source: Source) -> dict[str, Any]:
    written = source.text  # its own errors, such as an empty file, are ValueErrors too
    try:
        content = json.loads(written)
    except json.JSONDecodeError as error:
        cause = f"the JSON is broken: {error.msg}"
        raise source.error(cause, "Check that it was saved whole.", error.lineno) from None
    except (RecursionError, ValueError):
        raise source.error("the JSON is nested too deeply, or holds a huge number") from None
    if not isinstance(content, dict):
        raise source.error("the JSON is not an object", "Check that it is the right file.", 1)
    return content


def validated(kind: type[_Type], content: Any, source: Source) -> _Type:
    """Parsed content as a value of this type, or an error at the first field that is wrong."""
    try:
        return TypeAdapter(kind).validate_python(_python_names(content))
    except RecursionError:
        raise source.error("the JSON is nested too deeply") from None
    except ValidationError as errors:
        error = errors.errors()[0]
        path = [
            _IN_JSON.get(step, step) if isinstance(step, str) else step for step in error["loc"]
        ]
        line = line_at(source, path)
        if isinstance(cause := error.get("ctx", {}).get("error"), InputError):
            raise cause.at(source.name, line) from None
        field = ".".join(map(str, path))
        raise source.error(f"{field}: {error['msg'].lower()}", "Correct it.", line) from None


def line_at(source: Source, path: Sequence[str | int]) -> int | None:
    """The line of a JSON document on which the value at a path starts, or its nearest parent."""
    text, decoder = source.text, json.JSONDecoder()

    def skip(position: int) -> int:
        return len(text) - len(text[position:].lstrip(" \t\n,:"))

    position = skip(0)
    if text[position] != "{":
        return None
    for step in path:
        if text[position] not in "{[":
            break
        in_object, child, index = text[position] == "{", skip(position + 1), 0
        while text[child] not in "}]":
            key: str | int = index
            if in_object:
                key, child = decoder.raw_decode(text, child)
                child = skip(child)
            if key == step:
                break
            child, index = skip(decoder.raw_decode(text, child)[1]), index + 1
        else:
            break
        position = child
    return text.count("\n", 0, position) + 1


def _python_names(content: Any) -> Any:
    if isinstance(content, list):
        return [_python_names(item) for item in content]
    if isinstance(content, dict):
        names = _IN_PYTHON if "from" in content and "to" in content else {}
        return {names.get(key, key): _python_names(value) for key, value in content.items()}
    return content


def plain(value: Any) -> Any:
    """Dataclasses, tuples and NumPy values as what JSON can hold."""
    if is_dataclass(value):
        shown = (field.name for field in fields(value) if field.metadata.get("json", True))
        content = {name: getattr(value, name) for name in shown}
        names = _IN_JSON if "source" in content and "target" in content else {}
        return {names.get(key, key): plain(item) for key, item in content.items()}
    if isinstance(value, Mapping):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, datetime):
        return value.isoformat()
    if hasattr(value, "tolist"):
        return plain(value.tolist())
    return None if isinstance(value, float) and not math.isfinite(value) else value


def to_json(value: Any) -> str:
    return json.dumps(plain(value), indent=2, allow_nan=False) + "\n"
