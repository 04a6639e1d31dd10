"""Default arguments that give way to what a file says, where an explicit argument would not."""


class DefaultName(str):
    pass


class DefaultShare(float):
    pass


OSPF, BACKBONE_AREA = DefaultName("ospf"), DefaultName("0")
COUNTER_ERROR = DefaultShare(0.02)
MARGIN = 0.5  # on an estimate; docs/how-to/link-loads.md has the measurements behind it
