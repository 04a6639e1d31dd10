"""The figures that Ruiz-Rivera et al. published, and why some measured ones differ."""

from collections.abc import Mapping, Sequence

TITLE = (
    'Ruiz-Rivera et al., "On the performance of online and offline green path establishment '
    'techniques", EURASIP JWCN 2015'
)

_Figures = Mapping[tuple[str, str], Sequence[float | None]]

# Tables 6 and 7, in percent, from the smallest bandwidth to the largest.
ACCEPTED: _Figures = {
    ("AttMpls", "offline-r"): (100, 99, 96, 91, 82),
    ("AttMpls", "offline-mo"): (100, 99, 94, 89, 79),
    ("AttMpls", "online-minh"): (100, 99, 96, 92, 83),
    ("AttMpls", "online-random"): (100, 100, 96, 92, 82),
    ("Abilene", "offline-r"): (100, 88, 71, 59, 47),
    ("Abilene", "offline-mo"): (99, 81, 62, 52, 42),
    ("Abilene", "online-minh"): (100, 89, 74, 63, 49),
    ("Abilene", "online-random"): (100, 86, 67, 55, 45),
}

# Tables 8 and 9, with offline-mo from Table 6 and section 5.3.
OVERALL_METRICS = ("lar", "psl", "rho", "psl_over_offline_r")
OVERALL: _Figures = {
    ("AttMpls", "offline-mo"): (92, 9.9, None, None),
    ("AttMpls", "offline-r"): (94, 22.1, 3.7, 100),
    ("AttMpls", "online-mo"): (92, 21.6, 2.7, 97.7),
    ("AttMpls", "online-r"): (92, 19.3, 2.4, 87.3),
    ("AttMpls", "online-minh"): (94, 17.0, 2.8, 76.9),
    ("AttMpls", "online-random"): (94, 5.7, 0.95, 12.2),
    ("Abilene", "offline-mo"): (67, None, None, None),
    ("Abilene", "offline-r"): (73, 8.6, 0.31, 100),
    ("Abilene", "online-mo"): (67, 2.14, 0.06, 24.9),
    ("Abilene", "online-r"): (67, 2.9, 0.08, 33.4),
    ("Abilene", "online-minh"): (75, 2.13, 0.09, 24.8),
    ("Abilene", "online-random"): (71, 0.12, 0.004, 1.4),
}

NOTES = (
    "The paper gives neither capacity nor k. Every direction has 10 Gbit/s and fills to 100%, and "
    "k is 3; AT&T's one parallel link is merged. Directions shut singly.",
    "Each of 6 request counts and 5 bandwidths is run 30 times, and all methods get the same "
    "requests. Published acceptance is rounded to whole points.",
    "fewest-new is the rule of the paper's abstract, and green is Lowtide's own online method. "
    "Neither has published figures.",
    "The paper's figures are plots without numbers, so the plots here show measured values only, "
    "apart from rho.",
)

_CLOSE = 1.0  # in points: what rounding and other random requests account for


def departure(
    network: str, method: str, metric: str, printed: float | None, measured: float | None
) -> str:
    """Why a measured figure is not the published one, or nothing if it is close."""
    if (network, method, metric) == ("Abilene", "offline-mo", "psl"):
        return "Published only as under 1%."
    if printed is None or measured is None:
        return ""
    if metric == "rho":
        near = abs(measured - printed) <= max(0.1 * printed, 0.01)
        return "" if near else "Rho magnifies the differences in the two figures before it."
    if abs(measured - printed) <= _CLOSE:
        return ""
    if metric == "psl_over_offline_r":
        return "The base, offline-r as described, shuts far fewer directions than published."
    if method == "offline-r":
        return (
            "As described, offline-r favours long paths much as offline-mo does. Its published "
            "figures match fewest-new, the rule that the paper's abstract gives."
        )
    return (
        "The paper does not say how paths of equal length are ordered. That decides which are "
        "among the k shortest and which wins a tie, and so how paths bunch up."
    )
