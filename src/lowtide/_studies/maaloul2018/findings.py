"""The tables and figures of Maaloul et al., from the measured plans."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import product
from typing import Any, NamedTuple

from lowtide._model.results import Figure, StudyFindings, StudyRow, Table
from lowtide._studies.maaloul2018 import published
from lowtide._studies.maaloul2018.instances import FRANCE_SCALE, NETWORKS
from lowtide._studies.maaloul2018.published import SHARES
from lowtide._studies.reproduce import Key

FIRST_FITS = tuple(f"first-fit-{r}-{link}" for r in ("mp", "lf", "r") for link in ("mp", "lf"))
LARGE = ("Germany50", "France", "Nobel-germany")
LIMITS = tuple(tenths / 10 for tenths in range(1, 11))
FACTORS = tuple(quarters / 4 for quarters in range(1, 11))
FAIRNESS_SHARES = (9, 20, 40, 60, 80, 100)
EXACT_SECONDS = 12

_Names = Sequence[str]
_PAPER = ("exact", "first-fit")
_NOTES = (
    "Watts are under the model carrier-ethernet. Columns are the table size, as a share of the "
    "paper's number of demands.",
    "SNDlib installs no capacity on most links, so each has the top of its range in Table V. "
    "Abilene keeps its own, with the matrix of 2004-09-04 06:00; the others have SNDlib's demands.",
    "first-fit is the best of the six, as in the paper, whose seconds for it are upper limits. "
    f"exact starts from search, and has {EXACT_SECONDS} s where the paper gave three hours.",
    "search uses the paper's rules. search-wildcard also has rules that match any source.",
    "Many trees draw the same watts, so algebraic connectivity differs with the tree found. The "
    "paper's gap is a share of the bound, and the one measured a share of the plan's watts.",
    "The paper's TM2 is random and not published, so this one is drawn afresh. Other routers then "
    "sleep, so compare with the lower bound.",
    "The sweeps of limit and traffic have unlimited tables. Gaps show where it found no plan.",
)


class Setting(NamedTuple):
    network: str
    method: str
    matrix: str = "tm1"
    share: int = 100
    limit: float = 0.7
    factor: float = 1.0


class Results:
    def __init__(self, results: Mapping[Key, Any]) -> None:
        self._results = results
        self._networks = [name for name in NETWORKS if Setting(name, "search") in results]

    def findings(self) -> StudyFindings:
        own = (*_PAPER, "search", "search-wildcard", "lower-bound")
        one, two = "Tables VII and VIII, TM1", "Tables IX and X, TM2"
        lambda_2 = "algebraic_connectivity"
        tables = [
            self._table(f"{one}: watts", "tm1", "watts", own, 0),
            self._table(f"{one}: percent of link watts saved", "tm1", "link_saved_percent"),
            self._table(f"{one}: algebraic connectivity", "tm1", lambda_2, _PAPER, 3),
            self._table("Table VII, TM1: percent gap", "tm1", "gap_percent", ["exact"]),
            self._table(f"{one}: seconds", "tm1", "seconds", _PAPER, 2),
            self._table("Each first-fit method, TM1: watts", "tm1", "watts", FIRST_FITS, 0),
            self._table(f"{two}: watts", "tm2", "watts", own, 0),
            self._table(f"{two}: percent of link watts saved", "tm2", "link_saved_percent"),
            self._table(f"{two}: percent of router watts saved", "tm2", "router_saved_percent"),
            self._table("Table IX, TM2: percent gap", "tm2", "gap_percent", ["exact"]),
            self._table(f"{two}: seconds", "tm2", "seconds", _PAPER, 2),
            self._quoted(),
        ]
        notes: Sequence[str] = _NOTES
        if cause := self._results["France", "stated"]:
            scaled = f"So its figures here are for demands x {FRANCE_SCALE}."
            notes = (f"For France at the stated capacity, {cause}. {scaled}", *notes)
        return StudyFindings(published.TITLE, tables, list(self._figures()), notes)

    def _of(self, setting: Setting) -> Mapping[str, Any]:
        """A plan's figures, with `watts`, which is absent if there is no plan."""
        if setting.method == "first-fit":
            each = (self._of(setting._replace(method=method)) for method in FIRST_FITS)
            return min(each, key=lambda figures: figures.get("watts", math.inf))
        if setting.method == "lower-bound":
            each = (self._of(setting._replace(method=method)) for method in ("search", "exact"))
            return {"watts": max(figures.get("watts_lower_bound", 0) for figures in each) or None}
        figures = self._results.get(setting, {})
        return {**figures, "watts": figures["watts_after"]} if "watts_after" in figures else figures

    def _table(
        self, title: str, matrix: str, measure: str, methods: _Names = _PAPER, decimals: int = 1
    ) -> Table:
        stem = measure if matrix == "tm1" else f"{measure}_tm2"
        metrics = {share: stem if share == 100 else f"{stem}_rules_{share}" for share in SHARES}
        rows = []
        for name, method, share in product(self._networks, methods, SHARES):
            if Setting(name, "search", matrix, share) in self._results:
                setting = Setting(name, method, matrix, share)
                printed = published.figure(name, method, matrix, share, measure)
                measured = self._of(setting).get(measure)
                note = self._note(setting, measure, printed, measured)
                rows.append(StudyRow(name, method, metrics[share], printed, measured, note))
        return Table(title, rows, {metrics[share]: f"{share}%" for share in SHARES}, decimals)

    def _note(
        self, setting: Setting, measure: str, printed: float | None, measured: float | None
    ) -> str:
        if measured is None:
            return "It found no plan within the tables."
        if measure != "watts" or printed is None or measured == printed or setting.matrix == "tm2":
            return ""
        if measured < printed:
            return "The paper's solver stopped at its time limit."
        wild = "wild" in setting.method
        figures = self._of(setting if wild else setting._replace(method="lower-bound"))
        if (figures.get("watts_lower_bound") or figures["watts"] or 0) > printed:
            rules = "even with wildcard rules" if wild else "with the paper's rules"
            return (
                "The published figure cannot hold. It is that of a spanning tree, and it is proved "
                f"that no spanning tree fits these tables and capacities, {rules}."
            )
        if setting.method == "first-fit":
            return "One greedy pass depends on the order of ties and demands, which is not stated."
        return "No plan as good was found, and none is ruled out."

    def _quoted(self) -> Table:
        rows, method = [], FIRST_FITS[0]
        for name in self._networks:
            figures = self._of(Setting(name, "search"))
            plans = [self._of(Setting(name, method, share=share)) for share in FAIRNESS_SHARES]
            plans = [made for made in plans if "watts" in made]
            hops = max((made["max_hops_over_fewest"] for made in plans), default=None)
            fairness = [made["fairness"] for made in plans] or [None]
            before = figures.get("algebraic_connectivity_before")
            quoted = published.CONNECTIVITY_BEFORE[name]
            rows += [
                StudyRow(name, method, "connectivity_before", quoted, before),
                StudyRow(name, method, "max_extra_hops", published.MOST_EXTRA_HOPS.get(name), hops),
                StudyRow(name, method, "least_fairness", published.FAIRNESS[0], min(fairness)),
                StudyRow(name, method, "most_fairness", published.FAIRNESS[1], max(fairness)),
            ]
        names = ("Lambda 2, all awake", "Most extra hops", "Least fairness", "Most fairness")
        title = "Over all rule shares; the published range of fairness is for all networks together"
        return Table(title, rows, {row.metric: n for row, n in zip(rows, names, strict=False)}, 2)

    def _line(self, measure: str, base: Setting, field: str, values: Iterable[Any]) -> list[Any]:
        """A measure at each value of one field of the setting."""
        points = ((x, base._replace(**{field: x})) for x in values)
        return [(x, self._of(s).get(measure)) for x, s in points if s in self._results]

    def _figures(self) -> Iterator[Figure]:
        first = FIRST_FITS[0]
        links = ("link_saved_percent", "Link watts saved, carrier-ethernet (%)")
        large = [name for name in LARGE if name in self._networks]
        hops = [(9, "Abilene", "exact"), (9, "Abilene", first), *((10, n, first) for n in large)]
        for number, name, method in hops:
            plans = {f"rules {s}%": self._of(Setting(name, method, share=s)) for s in SHARES}
            series = {key: list(enumerate(p.get("extra_hops", ()))) for key, p in plans.items()}
            title = f"Figure {number}: extra hops of {method}, {name}"
            yield Figure(title, "Extra hops", "Demands (%)", series, bars=True)
        for n in large:
            series = {m: self._line(links[0], Setting(n, m), "limit", LIMITS) for m in FIRST_FITS}
            title = f"Figure 11: saving by limit, {n}"
            yield Figure(title, "Limit on utilisation", links[1], series)
        routers = ("router_saved_percent", "Router watts saved, carrier-ethernet (%)")
        sweeps = ((12, "tm1", links), (13, "tm2", links), (14, "tm2", routers))
        for number, matrix, (measure, label) in sweeps:
            bases = {name: Setting(name, first, matrix) for name in self._networks}
            series = {n: self._line(measure, base, "factor", FACTORS) for n, base in bases.items()}
            title = f"Figure {number}: saving of {first}, {matrix.upper()}"
            yield Figure(title, "Traffic factor", label, series)
        bases = {name: Setting(name, first) for name in self._networks}
        series = {n: self._line("fairness", s, "share", FAIRNESS_SHARES) for n, s in bases.items()}
        title = f"Figure 15: fairness of {first}"
        yield Figure(title, "Rules (% of demands)", "Jain's fairness", series)
