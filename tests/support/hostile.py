"""Seeded damage to a file, and what a reader may make of it."""

import os
import re
import shutil

import numpy as np
import pytest

from lowtide import InputError


def scrambled(content, times=40):
    """Copies in which a few words are dropped, or replaced by odd ones or by their neighbours."""
    rng, words = np.random.default_rng(2), re.split(r"(\W)", content)
    for _ in range(times):
        changed = list(words)
        for place in rng.integers(len(words), size=rng.integers(1, 4)):
            choices = ["", "0", "-1", "9" * 30, "\n", *words[max(0, place - 9) : place]]
            changed[place] = str(rng.choice(choices))
        yield "".join(changed)


def ends_well(read, *arguments):
    """Whether it gives a result, or an error that names the file. Any other error escapes."""
    try:
        return read(*arguments) is not None
    except InputError as error:
        return error.file is not None


def require_programs(*names):
    """Without them a test skips, except in CI."""
    for name in names:
        if not shutil.which(name):
            (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{name} is not installed")
