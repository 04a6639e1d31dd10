"""The watts that members and cards save on GEANT, equipped with bundles."""

import json

from benchmarks.common import heading, parse_options, row, run_lowtide

DAY = ("--scale", 1000, "--from", "2005-02-01", "--until", "2005-02-02", "--time-limit", 60)


def main():
    data = parse_options().data
    folder, traffic = data / "geant-bundled", next((data / "geant-2005").glob("IntraTM-*01-31*"))
    cards = (folder / "links.csv", traffic, "--cards", folder / "cards.csv")
    heading("Bundles and cards", "Plan", "Members asleep", "Cards asleep", "Saved", "At most")
    for title, arguments in (
        (
            "No cards, `--sleep members`",
            (folder / "links-no-cards.csv", traffic, "--sleep", "members"),
        ),
        ("`--sleep members`", (*cards, "--sleep", "members")),
        ("Default", cards),
    ):
        summary = json.loads(run_lowtide("plan", *arguments, *DAY, "--json")[2])["summary"]
        saved = (
            summary["watts_before"] - summary[key] for key in ("watts_after", "watts_lower_bound")
        )
        row(
            title, summary["links_asleep"], summary["cards_asleep"], *(f"{w:,.0f} W" for w in saved)
        )


if __name__ == "__main__":
    main()
