"""The settings of particular methods and routings."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

from lowtide._model.errors import InputError


@dataclass(frozen=True, kw_only=True)
class MethodOptions:
    """Settings that change how a plan is found, never what is safe. None leaves the default.

    k_paths: under `mpls`, a demand takes one of this many shortest paths of the whole network.
        By default it may take any path.
    alpha: under `damote`, the weight of short paths against even loads. The default is 2.
    tune_metrics: `search` may also change IGP metrics, as few as it can.

    >>> MethodOptions().over(MethodOptions(k_paths=3)).k_paths
    3
    """

    k_paths: int | None = None
    alpha: float | None = None
    tune_metrics: bool | None = None

    def __post_init__(self) -> None:
        if self.k_paths is not None and not 1 <= self.k_paths <= 1000:
            raise InputError(f"--k-paths is {self.k_paths}", "Give a number from 1 to 1000.")
        if self.alpha is not None and not 0 <= self.alpha < math.inf:
            raise InputError(f"--alpha is {self.alpha:g}", "Give a number of zero or more.")

    def over(self, base: MethodOptions) -> MethodOptions:
        """The base, with the settings that are given here."""
        return replace(base, **{key: item for key, item in vars(self).items() if item is not None})
