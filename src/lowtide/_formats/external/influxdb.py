"""InfluxDB's annotated CSV, in which each kind of series may have a header of its own."""

import re
from dataclasses import replace
from itertools import groupby, pairwise
from operator import itemgetter

from lowtide._formats.decode.source import Source

_HEADER = re.compile(r"(?m)^,result,table,.*$")


def parts(source: Source) -> list[Source]:
    """One for each run of tables under the same header. Any other file is one part."""
    if source.rest is not None or not _HEADER.search(source.start[:5000]):
        return [source]
    headers = [next(run) for _, run in groupby(_HEADER.finditer(source.text), itemgetter(0))]
    starts, found = [header.start() for header in headers], []
    if len(starts) > 1000:
        raise source.error("the header changes over 1,000 times", "Keep the same columns in Flux.")
    for start, end in pairwise([*starts, len(source.text)]):
        # The header comes first, and blank lines keep the numbers of the rest.
        header, _, rows = source.text[start:end].partition("\n")
        content = header + "\n" * (source.text.count("\n", 0, start) + 1) + rows
        found.append(replace(source, data=content.encode(), sheet=None))
    return found
