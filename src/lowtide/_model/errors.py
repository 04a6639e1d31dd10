"""The errors Lowtide raises on purpose, one for each cause."""

import difflib
import unicodedata
from collections.abc import Iterable


class LowtideError(Exception):
    """Base of every error that Lowtide raises on purpose."""


class InputError(LowtideError, ValueError):
    """Input or options that cannot be used. The command exits with 2."""

    def __init__(
        self, cause: str, remedy: str = "", *, file: str | None = None, line: int | None = None
    ) -> None:
        super().__init__(cause)
        self.cause = cause
        self.remedy = remedy
        self.file = file
        self.line = line

    def at(self, file: str | None, line: int | None = None) -> "InputError":
        """The same error, placed in a file unless it already has a place."""
        return InputError(self.cause, self.remedy, file=self.file or file, line=self.line or line)

    def __str__(self) -> str:
        place = ", ".join(filter(None, [self.file, f"line {self.line}" if self.line else None]))
        message = f"{place}: {self.cause}" if place else self.cause
        return f"{message}. {self.remedy}" if self.remedy else message


class EquipmentError(InputError):
    """A link or a card, by its position, that does not fit the others. A reader adds its line."""

    def __init__(
        self, cause: str, remedy: str = "", link: int | None = None, card: int | None = None
    ) -> None:
        super().__init__(cause, remedy)
        self.link, self.card = link, card


class OtherNetworkError(InputError):
    """A plan whose fingerprint is not that of the network given."""


class NoPlanError(LowtideError):
    """The input is sound, but no safe plan was found. The command exits with 1."""


class UnsafePlanError(NoPlanError):
    """A method's plan failed the independent check, so it is not returned."""


def suggest(name: str, known: Iterable[str]) -> str:
    """A sentence offering the nearest known names, or nothing if none is near.

    >>> suggest("Lodz", ["Łódź", "Poznań"])
    "Did you mean 'Łódź'? "
    """
    folded = {_fold(candidate): candidate for candidate in known}
    near = difflib.get_close_matches(_fold(name), folded, n=3)
    return f"Did you mean {' or '.join(repr(folded[key]) for key in near)}? " if near else ""


def _fold(name: str) -> str:
    """Without letter case and accents."""
    letters = unicodedata.normalize("NFKD", name.casefold())
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


def unknown(kind: str, name: str, known: Iterable[str]) -> InputError:
    """The error for a name that is not among a short list of choices."""
    choices = list(known)
    return InputError(
        f"unknown {kind} {name!r}", f"{suggest(name, choices)}Choose from: {', '.join(choices)}."
    )
