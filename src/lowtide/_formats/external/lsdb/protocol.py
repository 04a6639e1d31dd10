"""Constants and fields of OSPF and IS-IS that all vendors' outputs share."""

import re

from lowtide._formats.tables.header import key

MAX_AGE = 3600  # an OSPF advertisement this old is being withdrawn
ADD_LSAS = "Put the output of `show ip ospf database router json` in the same file."
STANDARD = ""  # the IS-IS topology of IPv4


def sequence_number(written: str) -> int:
    return int(written, 16) if re.fullmatch(r"(0x)?[0-9a-fA-F]{1,8}", written) else 0


def topology_name(written: str | None) -> str:
    name = key(written or "").replace("unicast", "")
    return STANDARD if name in ("", "ipv4", "standard") else name
