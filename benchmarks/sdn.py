"""How long planning takes on the nine networks of Maaloul et al., final check included.

python -m benchmarks.sdn [DATA]
"""

import sys
from pathlib import Path

from lowtide._studies.maaloul2018 import run_setting
from lowtide._studies.maaloul2018_findings import FIRST_FITS, Setting
from lowtide._studies.maaloul2018_instances import NETWORKS
from lowtide._studies.maaloul2018_published import figure


def main(data):
    run_setting(data, Setting("Abilene", "search", share=9))  # loads the kernels
    searches = [Setting(name, "search") for name in NETWORKS]
    first_fits = [Setting("Germany50", m, share=share) for share in (9, 100) for m in FIRST_FITS]
    print("Network        Method           Rules   Watts  Proved  Seconds  Paper's first fit")
    for setting in searches + first_fits:
        found = run_setting(data, setting)
        theirs = figure(setting.network, "first-fit", "tm1", setting.share, "seconds")
        print(
            f"{setting.network:14} {setting.method:16} {setting.share:4}% "
            f"{found['watts_after']:7.0f}  {found['proved_optimal']!s:6} {found['seconds']:8.2f}"
            f"  under {theirs:g}, published"
        )


if __name__ == "__main__":
    main(Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).parents[2] / "shared" / "data")
