"""How much input is accepted. docs/reference/input.md states each figure."""

MIB = 2**20

WHOLE_BYTES = 128 * MIB  # of a file that is parsed at once; only tables may be larger
SAVED_BYTES = 1024 * MIB  # of a plan or schedule
LINE_CHARACTERS = 16 * MIB  # in any file but JSON and XML
ROWS = 250_000_000
FILES = 500_000
ELEMENTS = 3_000_000  # of an XML document, or objects and lists in a JSON network
DEPTH = 100  # of XML elements
CELLS = 20_000_000  # in a workbook

# An archive may unpack to EXPANSION times its size, or to FREE_BYTES if that is more.
EXPANSION = 200
FREE_BYTES = 32 * MIB
EMPTY_ROWS = 100_000  # above the last value in a sheet
PACKINGS = 4  # one inside another, where .tar.gz counts as two
ARROW_BYTES = 16 * MIB  # a smaller table is read before pyarrow would have loaded
