"""Limits on the source's layout that import-linter cannot hold."""

import re
from collections import Counter
from pathlib import Path

import lowtide

MODULES = {path: path.read_text() for path in Path(lowtide.__file__).parent.rglob("*.py")}


def test_no_folder_but_the_commands_has_more_than_twenty_modules():
    sizes = Counter(path.parent for path in MODULES if path.parent.name != "_cli")
    assert {folder for folder, size in sizes.items() if size > 20} == set()


def test_few_modules_ask_which_kind_of_routing_is_in_use():
    asks = re.compile(r"is_igp|isinstance\([^)]*(IgpKind|PathKind)")
    assert 0 < sum(bool(asks.search(text)) for text in MODULES.values()) <= 5
