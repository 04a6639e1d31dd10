"""The figures that Maaloul et al. published."""

from lowtide._studies.maaloul2018.instances import NETWORKS

TITLE = (
    'Maaloul et al., "Energy-aware routing in carrier-grade Ethernet using SDN approach", '
    "IEEE TGCN 2018"
)
SHARES = (9, 20, 100)
DEMANDS = dict(zip(NETWORKS, (132, 210, 22, 300, 662, 121, 91, 24, 66), strict=True))

# Tables VII to X, by traffic, method and measure. Each has the nine networks in order: one figure
# for all rule shares, or three.
_TABLES = {
    ("tm1", "exact", "watts"): "17730 22244 16284 39090/38790/38490 78476/77876/77576 "
    "25252 20742 16268 17736",
    ("tm1", "exact", "link_saved_percent"): "26.65 36.35 76.15 33.33/35.55/37.75 31.8/32.95/34.05 "
    "38.45 38.05 70.55 38.85",
    ("tm1", "exact", "algebraic_connectivity"): ".13/.176/.086 .0467/.0706/.0642 "
    ".1023/.0741/.0938 .1267/.0416/.0423 .029/.055/.046 .037/.063/.049 .113/.064/.018 "
    ".127/.1857/.145 .0805/.1318/.126",
    ("tm1", "exact", "gap_percent"): "0 2.6/0/0 7.4/7.1/7.5 7.9/7.7/7.1 15.7/12.9/10.07 0 2.1/0/0 "
    "5.5/4.6/5.4 0",
    ("tm1", "exact", "seconds"): "2.22/1.93/1.83 10800/1961.49/1893.13 10800 10800 10800 "
    "942.541/1076.54/10248.3 10800/5013.33/942.541 10800 78.6207/34.6595/42.713",
    ("tm1", "first-fit", "watts"): "17730 22244 16284 37290 74876 25252 20742 16268 17736",
    ("tm1", "first-fit", "link_saved_percent"): "26.65 36.35 76.15 46.65 44.3 38.45 38.05 70.55 "
    "38.85",
    ("tm1", "first-fit", "algebraic_connectivity"): ".269/.258/.07 .046/.07/.064 .162/.128/.137 "
    ".095/.087/.095 .09/.011/.034 .087/.082/.056 .186/.123/.171 .154/.185/.026 .117/.092/.092",
    ("tm1", "first-fit", "seconds"): ".6 135 82 1161 9310 112 53 45 7",
    ("tm2", "exact", "watts"): "16528 20740 14776 35183/34883/34883 70668/70668/69454 22244 17736 "
    "14762 14728",
    ("tm2", "exact", "link_saved_percent"): "33.33 40.9 78.57 46.66/44.44/44.44 "
    "42.04/39.77/39.77 46.15 47.61 73.52 50",
    ("tm2", "exact", "router_saved_percent"): "8.33 6.66 9.09 8 10/6/6 11.76 14.28 9.09 16.66",
    ("tm2", "exact", "gap_percent"): "0 0 0 4.4/3.8/3.8 27.1/27.5/12.9 0 0 0 0",
    ("tm2", "exact", "seconds"): "1.25/.54/.13 171.56/635.06/3514.68 3791/10800/10800 10800 10800 "
    "14.63/18.22/14.51 370.08/210.08/1387.4 6222.73/6474.38/4384.39 19.92/14.55/3.42",
    ("tm2", "first-fit", "watts"): "16528 20740 14776 34577 67359 22244 17736 14762 14728",
    ("tm2", "first-fit", "link_saved_percent"): "33.33 40.9 78.57 51.11 50 46.15 47.61 73.52 50",
    ("tm2", "first-fit", "router_saved_percent"): "8.33 6.66 9.09 8 10 11.76 14.28 9.09 16.66",
    ("tm2", "first-fit", "seconds"): "1 25 40 743 11282 10 27 49 15",
}

_LAMBDA_2 = (0.309, 0.422, 5.793, 0.35, 0.182, 0.301, 0.7326, 2.524, 0.7125)
CONNECTIVITY_BEFORE = dict(zip(NETWORKS, _LAMBDA_2, strict=True))
MOST_EXTRA_HOPS = {"Abilene": 9, "Germany50": 20}
FAIRNESS = (0.45, 0.8)


def figure(network: str, method: str, matrix: str, share: int, measure: str) -> float | None:
    """Lowtide's own methods stand beside the paper's best watts, which are first-fit's."""
    if method.startswith("search") and measure == "watts":
        method = "first-fit"
    if (matrix, method, measure) not in _TABLES:
        return None
    figures = _TABLES[matrix, method, measure].split()[NETWORKS.index(network)].split("/")
    return float(figures[SHARES.index(share) % len(figures)])
