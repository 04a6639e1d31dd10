"""What is public stays: surface.txt lists it, and may only grow.

`python -m tests.release.test_surface` prints the listing as the code now has it.
"""

import dataclasses
import inspect
import re
import typing
from pathlib import Path

import pytest
from typer.main import get_command

import lowtide
from lowtide._cli.app import app

COMMANDS = get_command(app).commands
PUBLIC = {name: getattr(lowtide, name) for name in lowtide.__all__}

# For Lowtide's own use, though they have no underscore. docs/how-to/python.md says so too.
INTERNAL = {
    "Calendar": {"starts"},
    "Frr": {"open", "require"},
    "InputError": {"at"},
    "Inputs": {"__init__", "model_config", "model_post_init"},
    "MethodOptions": {"over"},
    "Netconf": {"open", "require"},
    "Network": {"bundling", "card_layout", "domain"},
    "OpenFlow": {"open", "require"},
    "Period": {"minutes"},
    "Report": {"__init__"},
    "Schedule": {"index_at", "of", "terms", "turns", "week"},
    "StudyFindings": {"__init__", "figures", "tables"},
    "Traffic": {"counters"},
    "Trial": {"__init__"},
}


def members(kind):
    names = {*vars(kind), *getattr(kind, "__dataclass_fields__", ())}
    names |= {*getattr(kind, "model_fields", ())}
    names |= set(re.findall(r"self\.(\w+)(?=(?:, self\.\w+)*(?:: [\w.]+)? = )", init_source(kind)))
    return sorted({name for name in names if name[0] != "_"} - INTERNAL.get(kind.__name__, set()))


def init_source(kind):
    own = "__init__" in vars(kind) and not dataclasses.is_dataclass(kind)
    return inspect.getsource(kind.__init__) if own else ""


def signature(function):
    """Without types, which may widen, and with only plain defaults."""
    parameters = []
    for parameter in inspect.signature(function).parameters.values():
        default = parameter.default
        if default is not parameter.empty and not isinstance(default, str | int | float | None):
            default = ...
        parameters.append(parameter.replace(annotation=parameter.empty, default=default))
    public = [parameter for parameter in parameters if not parameter.name.startswith("_")]
    return str(inspect.Signature(public)).replace("Ellipsis", "...")


def listing():
    for name, command in sorted(COMMANDS.items()):
        arguments = [p.metavar for p in command.params if p.param_type_name == "argument"]
        options = (p for p in command.params if p.param_type_name == "option")
        flags = sorted(flag for option in options for flag in option.opts + option.secondary_opts)
        yield " ".join(["lowtide", name, *arguments, *flags])
    for name, thing in PUBLIC.items():
        if not inspect.isclass(thing):
            yield name + signature(thing)
            continue
        made_by_users = "__init__" in vars(thing).keys() - INTERNAL.get(name, set())
        yield name + (signature(thing) if made_by_users else "")
        fields = getattr(thing, "__dataclass_fields__", ()) if made_by_users else ()
        for member in members(thing):
            if inspect.isroutine(method := getattr(thing, member, None)) and callable(method):
                yield f"{name}.{member}{signature(method)}"
            elif member not in fields:
                yield f"{name}.{member}"


def test_the_surface_is_the_listed_one():
    """Add what is new to the list. To remove, rename or reorder anything breaks users' scripts."""
    assert list(listing()) == Path(__file__).with_name("surface.txt").read_text().splitlines()


@pytest.mark.parametrize("name", PUBLIC)
def test_every_public_name_has_a_docstring(name):
    thing = PUBLIC[name]
    assert not (thing.__doc__ or f"{name}(").startswith(f"{name}(")  # as a dataclass makes up
    if inspect.isclass(thing):
        fields = getattr(thing, "__dataclass_fields__", ())
        coded = [member for member in members(thing) if member in vars(thing).keys() - fields]
        assert [member for member in coded if not getattr(thing, member).__doc__] == []


def test_every_type_in_a_result_is_public():
    named = set()
    for thing in PUBLIC.values():
        if inspect.isclass(thing):
            hints = inspect.get_annotations(thing)
            named |= {hints[member] for member in members(thing) if member in hints}
        else:
            named.add(inspect.get_annotations(thing)["return"])
    types = {name for hint in named for name in re.findall(r"\b[A-Z]\w+", str(hint))}
    arrays_and_choices = {
        *("BeforeValidator", "Path", "PydanticUndefined"),
        "Floats",
        "Ints",
        "PathLike",
        "PlanFor",
        "Protection",
        "RuleMatch",
        "Sleep",
    }
    assert "PlanSummary" in types
    assert types - {*PUBLIC, *vars(typing), *arrays_and_choices, "None"} == set()


@pytest.mark.parametrize(
    ("command", "takers"),
    [
        ("plan", "plan Policy estimate_traffic"),
        ("inspect", "inspect"),
        ("schedule", "schedule Calendar"),
        ("replay", "replay ControllerTuning"),
        ("export", "export"),
        ("control", "control ControlPace Frr OpenFlow"),
        ("admit", "admit"),
    ],
)
def test_a_flag_has_the_default_of_its_python_argument(command, takers):
    flags = {option.name: option.default for option in COMMANDS[command].params}
    for option in COMMANDS[command].params:
        if option.default is None and (said := re.search(r"\[default: (.*)\]", option.help or "")):
            flags[option.name] = said[1]
    pairs = {
        name: (str(flags[name]), str(parameter.default))
        for taker in takers.split()
        for name, parameter in inspect.signature(PUBLIC[taker]).parameters.items()
        if isinstance(parameter.default, str | int | float) and flags.get(name) is not None
    }
    assert pairs
    assert {name: pair for name, pair in pairs.items() if pair[0] != pair[1]} == {}


@pytest.mark.parametrize("command", COMMANDS)
def test_help_fits_a_terminal_and_shows_no_python(cli, monkeypatch, command):
    monkeypatch.setenv("COLUMNS", "80")
    lines = cli(command, "--help").out.splitlines()
    assert lines[0].startswith(f"Usage: lowtide {command}")
    assert [line for line in lines if len(line) > 80 or re.search(r"<\w|\{[A-Z]|\[\[", line)] == []


if __name__ == "__main__":
    print(*listing(), sep="\n")
