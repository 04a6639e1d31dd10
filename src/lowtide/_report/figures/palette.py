"""The colours of every figure. They stay apart under each kind of colour blindness."""

from bisect import bisect_left
from dataclasses import dataclass
from itertools import pairwise

INK, MUTED, RULE = "#1c2733", "#5b6876", "#e1e6eb"
TODAY, PLAN, PALE = "#9aa5b1", "#1a66a8", "#a3d3df"
WARNING, DANGER = "#e69f00", "#a3290d"

# After Okabe and Ito, "Color Universal Design", without the yellow that white paper swallows.
SERIES = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#1c2733", "#9aa5b1")


@dataclass(frozen=True)
class Scale:
    """A colour for each class of shares. `edges` are the tops of all classes but the last."""

    title: str
    edges: tuple[float, ...]
    colours: tuple[str, ...]

    def colour(self, share: float) -> str:
        """A share that is on an edge, but for rounding, belongs to the class below."""
        return self.colours[bisect_left(self.edges, share - 1e-9)]

    @property
    def labels(self) -> list[str]:
        """The name of each class.

        >>> Scale("Load", (0.5, 0.8), ("a", "b", "c")).labels
        ['up to 50%', '50-80%', 'over 80%']
        """
        if not self.edges:
            return ["awake"]
        tops = [f"{100 * edge:g}" for edge in self.edges]
        between = (f"{low}-{high}%" for low, high in pairwise(tops))
        return [f"up to {tops[0]}%", *between, f"over {tops[-1]}%"]


_BLUES = (PALE, "#55a6d4", "#2167b0", "#10285e")
UTILIZATION = Scale("Utilisation", (0.1, 0.25, 0.5, 0.8, 1.0), (*_BLUES, WARNING, DANGER))
NO_TRAFFIC = Scale("Links", (), (PLAN,))
TIME_AWAKE = Scale("Time awake", (0.25, 0.5, 0.75), _BLUES)
