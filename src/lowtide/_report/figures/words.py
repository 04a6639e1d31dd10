"""Users' text, made fit for figures and pages."""

from __future__ import annotations

import re

from lowtide._report.screen import literal

_NOT_IN_XML = re.compile("[\ud800-\udfff\ufffe\uffff]")


def printable(content: str) -> str:
    r"""Control codes are spelt out, as on the terminal.

    >>> print(printable("a\x00b"))
    a\x00b
    """
    return content if content.isprintable() else _NOT_IN_XML.sub("\ufffd", literal(content).plain)


def shortened(name: str, most: int = 26) -> str:
    """Long names lose their middle, since they often differ only at the end.

    >>> shortened("core-router-amsterdam-01", 11)
    'core-…am-01'
    """
    name, half = printable(name), (most - 1) // 2
    return name if len(name) <= most else f"{name[:half]}…{name[-half:]}"


def slug(title: str) -> str:
    """A title as part of a file's name.

    >>> slug("Figure 11: rho, AT&T")
    'figure-11-rho-at-t'
    """
    return "-".join(re.findall("[a-z0-9]+", title.lower()))[:80]
