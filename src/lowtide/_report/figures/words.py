"""Users' text, made short enough for figures and fit for file names."""

import re

from lowtide._report.wording import printable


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
