"""The settings of particular methods and routings."""

from __future__ import annotations

from dataclasses import dataclass, replace

from lowtide._model.errors import InputError


@dataclass(frozen=True, kw_only=True)
class Options:
    """Settings that change how a plan is found, never what is safe. None leaves the default.

    k_paths: under `mpls`, a demand takes one of this many shortest paths of the whole network.
        By default it may take any path.

    >>> Options().over(Options(k_paths=3)).k_paths
    3
    """

    k_paths: int | None = None

    def __post_init__(self) -> None:
        if self.k_paths is not None and not 1 <= self.k_paths <= 1000:
            raise InputError(f"--k-paths is {self.k_paths}", "Give a number from 1 to 1000.")

    def over(self, base: Options) -> Options:
        """The base, with the settings that are given here."""
        return replace(base, **{key: item for key, item in vars(self).items() if item is not None})
