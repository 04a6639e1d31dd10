"""The size of JSON that a network may have."""

from lowtide._formats import limits
from lowtide._formats.source import Source


def require_modest(source: Source) -> None:
    """Refuse, before parsing, what would take many times its size in memory."""
    content = source.text
    if max(content.count("{") + content.count("["), content.count(",") // 4) > limits.ELEMENTS:
        cause = f"the JSON has more than the limit of {limits.ELEMENTS:,} elements"
        raise source.error(cause, "Remove what is not the network.")
