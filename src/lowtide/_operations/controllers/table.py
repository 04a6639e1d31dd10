"""The table of controllers."""

from importlib import import_module
from typing import TYPE_CHECKING

from lowtide._model.errors import unknown

if TYPE_CHECKING:
    from lowtide._operations.controllers.protocol import Controller, ControllerSetup

# Where each class lives in this package. It is imported on use, and built from its setup.
CONTROLLERS = {
    "adaptive": "adaptive:Adaptive",
    "none": "follow:Follow",
    "profiles": "step_up:StepUp",
    "s-liwot": "liwot:StubWakeUp",
}


def make_controller(name: str, setup: "ControllerSetup") -> "Controller":
    if name not in CONTROLLERS:
        raise unknown("controller", name, CONTROLLERS)
    module, kind = CONTROLLERS[name].split(":")
    return getattr(import_module(f"{__package__}.{module}"), kind)(setup)
