"""What a terminal adds to a router's output."""

import re
from collections.abc import Iterator

_ESCAPE = re.compile(r"\x1b(?:\[[0-9;?]*[A-Za-z]|[()][A-Z0-9]|[=>])|[\x07\x0c\x0e\x0f]")
_PAGER = re.compile(r"<?-{2,4} ?\(?[Mm]ore(?: \d+%)?\)? ?-{2,4}>?")
_LOGGED = re.compile(r"^\[[\w :./+-]{0,24}\d\d:\d\d:\d\d[\w :.+-]{0,12}\]|=~=~=~.*")
_LONGEST = 400  # no router prints a longer line of text


def cleaned(content: str) -> list[str]:
    """Its lines as the screen showed them, without pagers or a log's timestamps.

    >>> cleaned(" --More-- " + "\\b" * 10 + "  Length: 36")
    ['  Length: 36']
    """
    lines = _ESCAPE.sub("", content).replace("\xa0", " ").split("\n")
    return [_PAGER.sub("", _LOGGED.sub("", _overtyped(line))) for line in lines]


def _overtyped(line: str) -> str:
    if "\b" not in line:
        return line
    shown: list[str] = []
    for character in line:
        if character != "\b":
            shown.append(character)
        elif shown:
            shown.pop()
    return "".join(shown)


def rows(lines: list[str]) -> Iterator[tuple[int, str]]:
    """Those with text, by number. Pagers and mail spoil indentation, so it is dropped."""
    for number, line in enumerate(lines, 1):
        if row := " ".join(line[:_LONGEST].split()):
            yield number, row


def group_names(row: str) -> list[str]:
    """The SRLGs in a line such as `[0]: 100, [1]: 200`."""
    return re.findall(r"[\w.-]+", re.sub(r"\[ ?\d+\]", "", row))
