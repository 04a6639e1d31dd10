"""Prints each dependency pinned to its declared lower bound, for `make test-lowest`."""

import re
import tomllib
from pathlib import Path

from lowtide._model.extras import EXTRAS

if __name__ == "__main__":
    project = tomllib.loads(Path("pyproject.toml").read_text())["project"]
    extras = (project["optional-dependencies"][extra] for extra in EXTRAS)
    for requirement in (*project["dependencies"], *(line for extra in extras for line in extra)):
        if bound := re.match(r"([\w.-]+)>=([\d.]+)", requirement):
            print(f"{bound[1]}=={bound[2]}")
