"""Lowtide finds what can sleep in a backbone, and proves that the traffic still fits.

The names in `__all__` are the whole public API. They load on first use, so that importing the
package, and with it `lowtide --help`, stays fast.

>>> import lowtide
>>> network, traffic = lowtide.example()
>>> plan = lowtide.plan(network, traffic)
>>> lowtide.check(network, traffic, plan).safe
True
"""

from importlib import import_module
from typing import TYPE_CHECKING

from lowtide._version import __version__ as __version__

if TYPE_CHECKING:
    from lowtide._api import *  # noqa: F403
else:

    def __getattr__(name):
        if name.startswith("_") and name != "__all__":
            raise AttributeError(f"module 'lowtide' has no attribute {name!r}")
        api = import_module("lowtide._api")
        if name != "__all__" and name not in api.__all__:
            raise AttributeError(f"module 'lowtide' has no attribute {name!r}")
        return getattr(api, name)

    def __dir__():
        return [*__getattr__("__all__"), "__version__"]
