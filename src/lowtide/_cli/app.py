"""The `lowtide` command: its subcommands, and its exit codes."""

import atexit
import errno
import gc
import logging
import os
import sys
from typing import Annotated

import typer

from lowtide._cli import (
    admit,
    check,
    compare,
    console,
    control,
    convert,
    export,
    inspect,
    plan,
    replay,
    reproduce,
    schedule,
    tradeoff,
)
from lowtide._cli.flags import with_groups
from lowtide._cli.help import Sectioned, description
from lowtide._model.errors import InputError, LowtideError
from lowtide._version import __version__

app = typer.Typer(
    name="lowtide",
    no_args_is_help=True,
    rich_markup_mode=None,  # loading Rich would double the time of --help
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
    epilog="Run `lowtide COMMAND --help` for a command's options. The exit code is 0 on success, "
    "1 if a plan is unsafe or the job could not be done, and 2 for bad input or usage.",
)

for command in (
    plan.demo,
    inspect.inspect,
    plan.plan,
    check.check,
    tradeoff.tradeoff,
    schedule.schedule,
    replay.replay,
    export.export,
    control.control,
    admit.admit,
    compare.compare,
    compare.methods,
    reproduce.reproduce,
    convert.convert,
):
    text = description(command)
    app.command(cls=Sectioned, help=text, short_help=text.partition("\n")[0])(with_groups(command))


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"lowtide {__version__}")
        raise typer.Exit


@app.callback()
def _lowtide(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Save energy in a backbone: find the links, line cards and routers that can be put to sleep
    (powered down), and verify that the traffic still fits, even after a failure.
    """


def main(arguments: list[str] | None = None) -> None:
    if arguments is None:  # the process is ours
        # Numba loads so many objects that collecting among them takes a fifth of a short run.
        gc.set_threshold(200_000)
        atexit.register(gc.freeze)
    log, handler = logging.getLogger("lowtide"), console.LogHandler()
    log.setLevel(logging.INFO)
    log.addHandler(handler)
    try:
        app(arguments, prog_name="lowtide")
    except LowtideError as error:
        bad_input = isinstance(error, InputError)
        console.tell(f"Error: {error}" if bad_input else f"No result: {error}", "red")
        if not bad_input and "--json" in (sys.argv if arguments is None else arguments):
            console.show_json({"error": str(error)})
        sys.exit(2 if bad_input else 1)
    except MemoryError:
        console.tell("Error: memory ran out. Plan a part of the network, or fewer matrices.", "red")
        sys.exit(2)
    except OSError as error:  # files have errors of their own, so this is standard output
        if error.errno not in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG, errno.EIO):
            raise
        if arguments is None:  # or Python would try to flush it again at exit
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        console.tell(f"Error: the output cannot be written: {error.strerror}", "red")
        sys.exit(2)
    finally:
        log.removeHandler(handler)
