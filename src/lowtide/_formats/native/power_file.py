"""Power models by name, or from a TOML or JSON file."""

import json
import re
import tomllib
from dataclasses import fields
from pathlib import Path
from typing import Any

from lowtide._formats.decode import units
from lowtide._formats.decode.schema import is_json, parse_json, validated
from lowtide._formats.decode.source import PathLike, Source
from lowtide._model.errors import InputError, suggest
from lowtide._model.plan import POWER_MODELS, PowerModel


def read_power(model: PowerModel | PathLike) -> PowerModel:
    """A built-in power model by name, or one from a file as docs/concepts/power.md describes.

    >>> read_power("carrier-ethernet").port(10e9)
    150.0
    """
    if isinstance(model, PowerModel):
        return model
    if model in POWER_MODELS:
        return POWER_MODELS[str(model)]
    if not Path(model).exists():
        remedy = f"{suggest(str(model), POWER_MODELS)}The models are: {', '.join(POWER_MODELS)}."
        raise InputError(f"{str(model)!r} is neither a power model nor a file", remedy)
    source = Source.read(model)
    content = {"name": source.stem, **_parse(source)}
    known = [field.name for field in fields(PowerModel)]
    for key in content:
        if key not in known:
            remedy = f"{suggest(key, known)}The settings are: {', '.join(known)}."
            raise source.error(f"unknown setting {key!r}", remedy, _line_of(source, key))
    if isinstance(ports := content.get("port_watts"), dict):
        content["port_watts"] = []
        for speed, watts in ports.items():
            with source.errors_at(_line_of(source, speed)):
                if isinstance(watts, dict):
                    raise InputError("a speed has a point in it", 'Put it in quotes, as in "2.5G".')
                port = units.rate(speed, "speed"), units.number(str(watts), "watts")
                content["port_watts"].append(port)
    return validated(PowerModel, content, source)


def _parse(source: Source) -> dict[str, Any]:
    if is_json(source):
        return parse_json(source)
    try:
        return tomllib.loads(source.text.replace("\u00a0", " "))  # as copied from a web page
    except RecursionError:
        remedy = "Check that it is a power model."
        raise source.error("the TOML is nested too deeply", remedy) from None
    except tomllib.TOMLDecodeError as error:
        cause, _, place = str(error).partition(" (at line ")
        line = int(place.partition(",")[0]) if place else None
        raise source.error(f"the TOML is broken: {cause}", "Correct it.", line) from None


def _line_of(source: Source, key: str) -> int | None:
    spellings = f"{re.escape(json.dumps(key))}|{re.escape(key)}"
    match = re.search(rf"(?<![\w.])(?:{spellings})\s*[=:.]", source.text)
    return source.text.count("\n", 0, match.start()) + 1 if match else None
