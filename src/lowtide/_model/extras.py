"""The optional parts of an installation."""

from importlib.util import find_spec
from pathlib import Path

from lowtide._model.errors import InputError

# Each extra of the package, and a module that it brings.
EXTRAS = {
    "catalog": "topohub",
    "cluster": "distributed",
    "netconf": "ncclient",
    "notebook": "pandas",
    "sdn": "os_ken",
}


def require_extra(extra: str, needed_by: str) -> Path:
    """The folder of the extra's module, which is not imported. Says in one line what to install."""
    if (module := find_spec(EXTRAS[extra])) is None or module.origin is None:
        raise InputError(
            f"{needed_by} needs the extra {extra!r}",
            f'In Lowtide\'s folder, run: pip install ".[{extra}]"',
        )
    return Path(module.origin).parent
