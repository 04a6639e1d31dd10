"""Each paper's assumptions as a whole."""

from dataclasses import dataclass, field

from lowtide._model.errors import unknown
from lowtide._model.plan.options import MethodOptions
from lowtide._model.plan.policy import Policy


@dataclass(frozen=True)
class Preset:
    """What applies wherever the user says nothing. With no `routing`, the method chooses."""

    policy: Policy = field(default_factory=Policy)
    routing: str | None = None
    power: str = "modern"
    options: MethodOptions = field(default_factory=MethodOptions)


PRESETS = {
    "ruiz2015": Preset(
        Policy(max_util=1.0, protect="none", sleep="directions"),
        routing="mpls",
        options=MethodOptions(k_paths=3),
    ),
    "okonor2017": Preset(
        Policy(max_util=1.0, protect="none", sleep="directions", plan_for="quietest"),
        routing="igp",
        power="cisco-12000",
    ),
    "sabahi2018": Preset(
        Policy(max_util=0.8, protect="none", sleep="directions"),
        routing="damote",
        power="mahadevan",
    ),
    "maaloul2018": Preset(
        Policy(
            max_util=0.7, protect="none", sleep="routers", shared_capacity=True, rule_match="pair"
        ),
        routing="sdn",
        power="carrier-ethernet",
    ),
}


def find_preset(name: str | None) -> Preset:
    """The preset of this name, or Lowtide's own defaults for None."""
    if name is not None and name not in PRESETS:
        raise unknown("preset", name, PRESETS)
    return Preset() if name is None else PRESETS[name]
