"""What Sabahi Aziz et al. published for their Extended Abilene, and how this study departs."""

TITLE = (
    'Sabahi Aziz et al., "Toward energy-aware traffic engineering in intra-domain IP networks '
    'using heuristic and meta-heuristics approaches", 2018'
)

# Percent saved (the mean of Table 3's two hours), and the mean and deviation of the peak (Table 4).
MEANS = {"sle": (37, 78, 5), "emst": (37, 82, 10), "ead": (32.5, 67, 10), "eaga": (37.5, 68, 10)}

# Table 2, at each even hour.
BY_HOUR = {
    "routers_asleep": {
        "sle": (6, 6, 6, 6, 6, 6, 6, 6, 4, 6, 2, 3),
        "emst": (6, 6, 6, 6, 6, 6, 6, 6, 6, 6, 6, 5),
        "ead": (5, 4, 5, 5, 5, 6, 4, 4, 2, 3, 1, 1),
        "eaga": (6, 6, 6, 6, 6, 6, 6, 6, 6, 6, 4, 2),
    },
    "directions_asleep": {
        "sle": (30, 30, 30, 33, 33, 33, 33, 34, 30, 30, 21, 22),
        "emst": (28, 28, 28, 28, 28, 28, 28, 28, 28, 27, 27, 18),
        "ead": (26, 26, 26, 29, 28, 31, 25, 25, 16, 22, 10, 14),
        "eaga": (28, 29, 27, 30, 30, 28, 29, 28, 31, 27, 20, 10),
    },
}

# By hour: directions and routers asleep, percent saved, and the peak.
TABLE_3 = {
    6: {
        "sle": (33, 6, 37, 66),
        "emst": (28, 6, 37, 84),
        "ead": (29, 5, 33, 77),
        "eaga": (28, 6, 38, 70),
    },
    12: {
        "sle": (30, 6, 37, 78),
        "emst": (28, 6, 37, 76),
        "ead": (26, 5, 32, 62),
        "eaga": (30, 6, 37, 68),
    },
}

NOTES = (
    "The comparison is approximate: neither the paper's Extended Abilene nor its traffic of 2007 "
    "is public. This one has the same counts (21 routers, 9 of them core, 52 directions): a core "
    "router halves each of Abilene's nine longest links, and two more links join the nearest core "
    "routers that share no neighbour. How many core routers can sleep depends on that rule.",
    "All links have 1 Gbit/s. The traffic is that of 2004-03-01 at each even hour, scaled so that "
    "the day's peak under DAMOTE is 50%. DAMOTE's alpha is not published; it is 2 here.",
    "The paper gives no watts for a chassis; 53 W is assumed. Its own counts do not give its "
    "savings: 6 routers and 30 directions come to 31% of the idle watts with no chassis at all, "
    "and to less with one.",
    "The published saving of the day is the mean of the two hours in Table 3. The paper's Tables 2 "
    "and 3 disagree at 06:00 and 12:00, and both are shown as printed.",
    "The rows of Amaldi et al. and Ruiz-Rivera et al. in Tables 3 and 4 come from other networks "
    "and traffic, and are not rerun. The paper has neither hypnos nor search.",
    "hypnos has a budget for the traffic that it may move, which shrinks as the load grows. Where "
    "it saves nothing, no link that it may take is quiet enough.",
)
