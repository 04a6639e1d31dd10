"""JSON documents: parsing, validating against a type, and writing."""

import json
import math
import re
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import fields, is_dataclass
from datetime import datetime
from typing import Any, TypeVar

from pydantic import TypeAdapter, ValidationError

from lowtide._formats.decode import limits
from lowtide._formats.decode.source import Source
from lowtide._model.errors import InputError, suggest

_Type = TypeVar("_Type")

Place = Sequence[str | int]  # the keys and positions that lead to a value

_BETWEEN = re.compile(r"[\s,:]*")
_UP_TO_CONSTANT = re.compile(r'(?:"(?:[^"\\]++|\\.)*+"|[^"NI]++)*+')

# `from` cannot be a field's name in Python, so directions have `source` and `target` there.
_IN_JSON = {"source": "from", "target": "to"}
_IN_PYTHON = {"from": "source", "to": "target"}


def is_json(source: Source) -> bool:
    """Whether it starts like an object, even after comments, which `parse_json` then names."""
    return re.match(r"(?s)(?:\s++|//[^\n]*+|/\*.*?\*/)*+\{", source.start) is not None


def require_modest(source: Source) -> None:
    """Refuse, before parsing, a network that would take many times its size in memory."""
    content = source.text
    if max(content.count("{") + content.count("["), content.count(",") // 4) > limits.ELEMENTS:
        cause = f"the JSON has more than the limit of {limits.ELEMENTS:,} elements"
        raise source.error(cause, "Remove what is not the network.")


def parse_json(source: Source, *, allow_nan: bool = False) -> dict[str, Any]:
    """`allow_nan` lets in the NaN and Infinity that Python writes, though JSON has neither."""
    written = source.text  # its own errors, such as an empty file, are ValueErrors too

    def refuse(constant: str) -> float:
        before = _UP_TO_CONSTANT.match(written)
        line = before and before[0].count("\n") + 1
        raise source.error(f"{constant} is not a number", "Correct it.", line)

    try:
        content = json.loads(written, parse_constant=float if allow_nan else refuse)
    except InputError:
        raise
    except json.JSONDecodeError as error:
        raise broken_json(source, error) from None
    except (RecursionError, ValueError):
        raise source.error("the JSON is nested too deeply, or holds a huge number") from None
    if not isinstance(content, dict):
        raise source.error("the JSON is not an object", "Check that it is the right file.", 1)
    return content


def broken_json(source: Source, error: json.JSONDecodeError) -> InputError:
    """The parser's error, in plain words where it is a usual slip in editing by hand."""
    before, after = error.doc[: error.pos].rstrip(), error.doc[error.pos :]
    if after.startswith(("//", "/*", "#")):
        return source.error("JSON cannot hold a comment", "Remove it.", error.lineno)
    # Python points at the comma from 3.13 on, and before that at the bracket.
    if re.match(r",\s*[}\]]", before[-1:] + after) or re.match(r",\s*[}\]]", after):
        line = before.count("\n") + 1
        return source.error("JSON cannot have a comma after the last item", "Remove it.", line)
    cause = f"the JSON is broken: {error.msg}"
    return source.error(cause, "Correct it, or check that it was saved whole.", error.lineno)


def require_format(
    document: Mapping[str, Any], newest: str, source: Source, remedy: str, within: Place = ()
) -> None:
    """Refuse a version of a format after the newest, and with `remedy` another kind of file."""
    family, _, last = newest.partition("/")
    known = [f"{family}/{version}" for version in range(1, int(last) + 1)]
    if (found := document.get("format")) in known:
        return
    if str(found).startswith(f"{family}/"):
        remedy = "Upgrade Lowtide to read it."
    cause = f"this is not a Lowtide {family.removeprefix('lowtide-')} file"
    cause = f"the format is {found!r}, not {' or '.join(map(repr, known))}" if found else cause
    raise source.error(cause, remedy, line_at(source, [*within, "format"]))


def oldest_fit(newest: str, *needs: object) -> str:
    """The oldest version that reads a file right. `needs` are for version 2, 3 and so on."""
    version = max((number for number, needed in enumerate(needs, 2) if needed), default=1)
    return f"{newest.partition('/')[0]}/{version}"


def require_known(
    keys: Iterable[str], known: Collection[str], source: Source, within: Place
) -> None:
    """For an object in which skipping a misspelt field would change what it means."""
    for key in keys:
        if key not in known:
            place = [*within, key]
            remedy = f"{suggest(key, known)}Correct it, or upgrade Lowtide."
            raise source.error(f"unknown field {_dotted(place)!r}", remedy, line_at(source, place))


def validated(kind: type[_Type], content: Any, source: Source, within: Place = ()) -> _Type:
    """Parsed content as a value of this type, or an error at the first field that is wrong."""
    try:
        return TypeAdapter(kind).validate_python(_python_names(content))
    except RecursionError:
        raise source.error("the JSON is nested too deeply") from None
    except ValidationError as errors:
        error = errors.errors()[0]
        steps = (_IN_JSON.get(s, s) if isinstance(s, str) else s for s in error["loc"])
        place = [*within, *steps]
        line = line_at(source, place)
        if isinstance(cause := error.get("ctx", {}).get("error"), InputError):
            raise cause.at(source.name, line) from None
        if error["type"] == "extra_forbidden":
            remedy = "Correct or remove it."
            raise source.error(f"unknown field {_dotted(place)!r}", remedy, line) from None
        remedy = "Correct it."
        raise source.error(f"{_dotted(place)}: {error['msg'].lower()}", remedy, line) from None


def line_at(source: Source, place: Place) -> int | None:
    """The line of a JSON document on which the value at a place starts, or its nearest parent."""
    if source.text[_skip(source.text, 0)] != "{":
        return None
    return source.text.count("\n", 0, _position(source.text, place)) + 1


def item_lines(source: Source, field: str) -> Iterator[int]:
    """The line of each item in one of a document's lists."""
    line, last = 1, 0
    for _, position in _children(source.text, _position(source.text, [field])):
        line, last = line + source.text.count("\n", last, position), position
        yield line


def _position(text: str, place: Place) -> int:
    position = _skip(text, 0)
    for step in place:
        found = next((at for key, at in _children(text, position) if key == step), None)
        if found is None:
            break
        position = found
    return position


def _children(text: str, position: int) -> Iterator[tuple[str | int, int]]:
    """The key or index, and the position, of each value within the one at this position."""
    decoder, child, index = json.JSONDecoder(), _skip(text, position + 1), 0
    while text[position] in "{[" and text[child] not in "}]":
        key: str | int = index
        if text[position] == "{":
            key, child = decoder.raw_decode(text, child)
            child = _skip(text, child)
        yield key, child
        child, index = _skip(text, decoder.raw_decode(text, child)[1]), index + 1


def _skip(text: str, position: int) -> int:
    between = _BETWEEN.match(text, position)
    return between.end() if between else position


def _dotted(place: Place) -> str:
    return ".".join(map(str, place))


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
