"""IS-IS LSPs as IOS, IOS XE, IOS XR, Junos and FRR print them. The lines differ, not the order."""

import re

from lowtide._formats.decode import units
from lowtide._formats.external.lsdb import paste
from lowtide._formats.external.lsdb.database import Adjacency, Advertisement, Database, Instance
from lowtide._formats.external.lsdb.protocol import sequence_number, topology_name
from lowtide._model.errors import InputError

MARK = re.compile(
    r"(?i)IS-IS (?:(\S{1,80}) \()?Level[- ]([12])\)? "
    r"(?:Link[- ]State Database|LSP \S{1,80}\.\w\w-\w\w\b)"  # IOS heads a single LSP so
)
_NODE = r"(?P<node>\S+\.[0-9A-Fa-f]{2})"
_LSP = re.compile(
    rf"{_NODE}-(?P<fragment>[0-9A-Fa-f]{{2}}) ?\*? (?:\d+ |Sequence: )?(?P<sequence>0x[0-9A-Fa-f]+)"
    r",? (?:Checksum: )?0x\w+,? (?:Lifetime: )?(?P<lifetime>\(?\d+).*?(?: (?P<bits>\d/\d/\d))?"
)
_INSTANCE = re.compile(r"(?:Tag|Area) (\S+):|Instance: (\S+)")
_HOSTNAME = re.compile(r"[\d* ]*\b((?:[0-9a-f]{4}\.){2}[0-9a-f]{4}) (\S+)(?: Dynamic| Static)?")
_COUNT = re.compile(r"(\d+) LSPs?|Total Level-\d LSP count: (\d+).*|Total LSP count.*")
_METRIC = r"(?P<metric>\d+)"
_NEIGHBOURS = [
    re.compile(pattern)
    for pattern in (
        rf"Metric: ?{_METRIC} (?:MT \((?P<topology>[^)]*)\) )?(?P<kind>IS|IS-Extended) {_NODE}",
        rf"Metric: ?{_METRIC} (?P<kind>IS \(MT)-(?P<topology>[^)]*)\) {_NODE}",
        rf"(?P<kind>Extended|IS|MT) Reachability: {_NODE} \(Metric: {_METRIC}\) ?(?P<topology>.*)",
        rf"(?P<topology>.*?) ?(?P<kind>IS extended) neighbor: {_NODE}, Metric: default {_METRIC}.*",
        rf"(?P<topology>)(?P<kind>IS) neighbor: {_NODE}, \w+, Metric: default {_METRIC}.*",
        rf"(?P<topology>.*?) ?IS (?P<kind>neighbor): {_NODE} Metric: {_METRIC}",
    )
]
_NETWORK = r"\S+/\d+|[\d.]{7,} [\d.]{7,}"  # with a length, or with a mask
_PREFIX = re.compile(rf"(?:Metric: .*IP\S*(?: \(.*\))?|.* (?:Reachability|prefix):) ({_NETWORK}).*")
_LEAKED = re.compile(r"(?i)interarea|InAr\b|\bdown\b")
_RISKS_TO = re.compile(rf".*SRLG(?: neighbor)?: {_NODE}(?:,.*| \(.*)?")
_RISKS = re.compile(r"(?i)[\w ]*(?:SRLG|Shared Risk)")
_OF_A_LINK = {
    "address": r"(?:Local )?Interface IP Address(?:\(es\))?|IP address",
    "far_address": r"Neighbor(?:'s)? IP [Aa]ddress|Remote Interface IP Address\(es\)",
    "local_id": r"Local [Ii]nterface (?:ID|index)",
    "far_id": r"Remote [Ii]nterface (?:ID|index)",
}
_BANDWIDTH = re.compile(r"(?:Physical (?:LINK )?BW|Maximum [Bb]andwidth): (\S+) ?(.*)")
_FLEXIBLE = re.compile(r"(?i)flex.?algo|Algo(?:rithm)?: ?(?:12[89]|1[3-9]\d|2\d\d)\b")


def read_lsps(lines: list[str], database: Database) -> None:
    reader = _Reader(database)
    for line, row in paste.rows(lines):
        try:
            reader.read(line, row)
        except InputError as error:
            raise error.at(None, line) from None
    reader.end_level(None)


class _Reader:
    """An LSP's `router` is its whole id, until the fragments are joined."""

    def __init__(self, database: Database) -> None:
        self._database, self._name, self._level = database, "", ""
        self._instance: Instance | None = None
        self._heading, self._count = "", 0
        self._lsp: Advertisement | None = None
        self._link: Adjacency | None = None
        self._in_risks = False

    def read(self, line: int, row: str) -> None:
        if found := MARK.search(row):
            self.end_level(None)
            self._instance = self._database.instance("IS-IS", found[1] or self._name)
            self._heading, self._level, self._count = found[0], found[2], 0
            self._database.vendor = "Junos" if " level " in found[0] else self._database.vendor
        elif found := _INSTANCE.fullmatch(row):
            self._name, self._lsp = found[1] or found[2], None
        elif found := _HOSTNAME.fullmatch(row):
            self._database.hostnames[found[1]] = found[2]
        elif found := _COUNT.fullmatch(row):
            self.end_level(int(found[1] or found[2] or self._count))
        elif self._instance and (found := _LSP.fullmatch(row)):
            self._begin(found, line)
        elif re.match(r"\S+[#>]", row):  # a prompt
            self._lsp = None
        elif self._lsp:
            self._read_within(self._lsp, line, row)

    def end_level(self, count: int | None) -> None:
        if self._instance and count is None and re.search(r"Level-\d link-", self._heading):
            raise InputError("the database ends before its count of LSPs", "Save it whole.")
        if self._instance and count is None and "(" in self._heading:
            self._instance.gaps.append(f"level {self._level} ends before its count of LSPs")
        elif self._instance and (count or 0) > self._count:
            self._instance.gaps.append(f"level {self._level} shows {self._count} of {count} LSPs")
        self._instance = self._lsp = None

    def _begin(self, found: re.Match[str], line: int) -> None:
        assert self._instance is not None
        name, sequence = f"{found['node']}-{found['fragment']}", sequence_number(found["sequence"])
        self._lsp, self._link = Advertisement(name, self._level, line, sequence), None
        self._lsp.withdrawn = found["lifetime"] == "0" or found["lifetime"].startswith("(")
        if bits := found["bits"]:
            self._lsp.is_border, self._lsp.overloaded = bits[0] != "0", bits[-1] != "0"
        self._instance.lsps.append(self._lsp)
        self._count += 1

    def _read_within(self, lsp: Advertisement, line: int, row: str) -> None:
        in_risks, self._in_risks = self._in_risks, False
        if found := next(filter(None, (each.fullmatch(row) for each in _NEIGHBOURS)), None):
            style = {"IS": "narrow", "neighbor": "listed"}.get(found["kind"], "wide")
            self._link = Adjacency(found["node"], int(found["metric"]), line, style=style)
            self._link.topology = topology_name(found["topology"])
            lsp.adjacencies.append(self._link)
        elif found := _PREFIX.fullmatch(row):
            lsp.add_prefix(found[1].replace(" ", "/"), leaked=bool(_LEAKED.search(row)))
            self._link = None
        elif re.match(r"Metric: |.*IS (?:extended )?neighbor|\w+ Reachability: \S+\.\w\w\b", row):
            if not re.search(r" (?:ES|IPv?6?)\b", row):
                lsp.gaps.append(f"line {line} is cut short, or not understood")
            self._link = None
        elif found := _RISKS_TO.fullmatch(row):
            lsp.shared_risks.append(link := Adjacency(found["node"], line=line))
            self._link = link
        elif _RISKS.match(row) or (in_risks and row[0] in "[0123456789"):
            self._read_risks(lsp, row if in_risks and row[0] == "[" else row.split(":", 1)[-1])
        elif not (self._link and _describes_link(self._link, row)):
            _describe_router(lsp, row)

    def _read_risks(self, lsp: Advertisement, values: str) -> None:
        self._in_risks = True
        if self._link is None:
            lsp.shared_risks.append(Adjacency(""))  # which fits no link, and is reported
        else:
            self._link.srlgs += tuple(paste.group_names(values))


def _describes_link(link: Adjacency, row: str) -> bool:
    if found := _BANDWIDTH.fullmatch(row):
        bare = 8.0 if "Bytes" in found[2] else 1e3 if found[2].startswith("kbits") else 1.0
        link.capacity = units.rate(found[1], "bandwidth", bare) or None
        return True
    described = False
    for name, words in _OF_A_LINK.items():
        if found := re.search(rf"(?:^|, )(?:{words}): ([^\s,]+)", row):
            value = units.address(found[1], "address") if "address" in name else found[1]
            setattr(link, name, getattr(link, name) or value)
            described = True
    return described


def _describe_router(lsp: Advertisement, row: str) -> None:
    name, _, value = row.partition(": ")
    if name == "Hostname":
        lsp.hostname = value
    elif name.lower() == "area address" and value:
        lsp.areas.append(value.split()[0])
    elif name in ("TE Router ID", "Router ID", "IP router id"):
        lsp.loopback = units.address(value, "router id")
    elif found := re.search(r"Attributes: (0x[0-9a-f]+)", row):
        set_attributes(lsp, found[1])
    elif re.fullmatch(r"MT: .*\d/\d/1|MT Router Info: .*Overload.*|.*IPv\d \(0x\w+\).* OL.*", row):
        lsp.overloaded = True  # in one topology, and so for some of its traffic
    elif _FLEXIBLE.search(row):
        lsp.unmodelled.append("a flexible algorithm")


def set_attributes(lsp: Advertisement, written: str) -> None:
    """The last byte of an LSP's header, which Junos shows as a number."""
    bits = int(written, 16)
    lsp.is_border, lsp.overloaded = bool(bits & 0x78), bool(bits & 0x4)
