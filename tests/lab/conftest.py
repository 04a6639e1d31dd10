import os

import pytest

from lab.box import obstacle


@pytest.fixture(scope="session", autouse=True)
def _lab_can_run():
    """Without root or the routing software these tests skip, except in CI."""
    if why := obstacle():
        (pytest.fail if os.environ.get("CI") else pytest.skip)(why)
