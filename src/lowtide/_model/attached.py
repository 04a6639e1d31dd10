"""The functions behind convenience methods such as `Plan.plot`.

They need higher layers, so the package root attaches them here and the model imports none.
"""

from collections.abc import Callable
from typing import Any

ATTACHED: dict[str, Callable[..., Any]] = {}
