import pytest
from typer.main import get_command

from lowtide._cli.app import app
from lowtide._cli.help import description, option_entries
from lowtide._model.routing import ROUTINGS
from lowtide._operations.controllers.table import CONTROLLERS

COMMANDS = get_command(app).commands


def help_of(command, name):
    return next(option.help for option in COMMANDS[command].params if option.name == name)


@pytest.mark.parametrize("command", COMMANDS)
def test_each_option_has_whole_sentences(command):
    for option in COMMANDS[command].params:
        text = option.help.partition("  [default: ")[0]
        assert text[0].isupper(), option.name
        assert text.endswith("."), option.name


@pytest.mark.parametrize(("option", "names"), [("routing", ROUTINGS), ("controller", CONTROLLERS)])
def test_help_explains_every_choice(option, names):
    assert [name for name in names if f" {name} (" not in help_of("replay", option)] == []


def test_a_docstring_gives_the_description_and_each_option_its_help():
    def command():
        """Do it.

        ipv6: Over two
            lines.
        seed: Its own.
        """

    entries = option_entries(command)
    assert description(command) == "Do it."
    assert (entries["ipv6"], entries["seed"]) == ("Over two lines.", "Its own.")


def test_a_group_inherits_help_and_may_replace_it():
    assert help_of("plan", "max_hops") == help_of("admit", "max_hops")
    assert "N-1" in help_of("plan", "protect")
    assert "Only none" in help_of("admit", "protect")
