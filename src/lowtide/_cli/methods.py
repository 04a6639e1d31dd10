"""`lowtide methods`."""

from lowtide._cli import console
from lowtide._cli.flags import Json


def methods(json: Json = False) -> None:
    """List the methods, with their citations."""
    from lowtide._admission.table import METHODS
    from lowtide._methods.table import methods as known
    from lowtide._report.terminal.methods import methods_text

    if json:
        console.show_json({"methods": known(), "admission_methods": list(METHODS.values())})
    else:
        console.show(methods_text({"plan": known(), "admit": list(METHODS.values())}))
