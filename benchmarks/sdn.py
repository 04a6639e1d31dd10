"""How long planning takes on the nine networks of Maaloul et al., final check included."""

from benchmarks.common import heading, parse_options, row
from lowtide._studies.maaloul2018.findings import FIRST_FITS, Setting
from lowtide._studies.maaloul2018.instances import NETWORKS
from lowtide._studies.maaloul2018.published import figure
from lowtide._studies.maaloul2018.study import run_setting


def main():
    data = parse_options().data
    run_setting(data, Setting("Abilene", "search", share=9))  # loads the kernels
    searches = [Setting(name, "search") for name in NETWORKS]
    first_fits = [Setting("Germany50", m, share=share) for share in (9, 100) for m in FIRST_FITS]
    columns = "Network", "Method", "Rules", "Watts", "Proved", "Seconds", "First fit, published"
    heading("Planning within flow tables, under the carrier-ethernet model", *columns)
    for setting in searches + first_fits:
        found = run_setting(data, setting)
        theirs = figure(setting.network, "first-fit", "tm1", setting.share, "seconds")
        row(
            setting.network,
            setting.method,
            f"{setting.share}%",
            f"{found['watts_after']:.0f}",
            "yes" if found["proved_optimal"] else "no",
            f"{found['seconds']:.2f}",
            f"under {theirs:g} s",
        )


if __name__ == "__main__":
    main()
