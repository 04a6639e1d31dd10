"""`rrdtool xport`, as XML or JSON: a column for each legend."""

from lowtide._formats.decode import xml
from lowtide._formats.decode.csv_file import cell_text
from lowtide._formats.decode.schema import is_json, parse_json
from lowtide._formats.decode.source import Source
from lowtide._formats.tables.table import Table
from lowtide._model.errors import InputError


def find(source: Source) -> Table | None:
    start = source.start[:2000]
    try:
        if xml.root_tag(source) == "xport":
            root = xml.parse(source)
            legends = [entry.text.strip() for entry in root.all("meta/legend/entry")]
            rows = [(row.line, [x.text for x in row.children]) for row in root.all("data/row")]
            first, step = root.value("meta/start"), root.value("meta/step")
        elif is_json(source) and '"meta"' in start and '"legend"' in start:
            document = parse_json(source, allow_nan=True)
            legends, rows = document["meta"]["legend"], [(0, row) for row in document["data"]]
            first, step = document["meta"]["start"], document["meta"]["step"]
        else:
            return None
        cells = []
        for number, (line, values) in enumerate(rows):
            if len(values) == len(legends):  # without --showtime
                values = [str(int(first or "") + number * int(step or "")), *values]
            time, *rates = map(cell_text, values)
            rates = [rate.strip() for rate, _ in zip(rates, legends, strict=True)]
            cells.append((line, [time, *rates]))
    except InputError:
        raise
    except (LookupError, TypeError, ValueError):
        raise source.error("this is not as `rrdtool xport` prints it", "Save it whole.") from None
    return Table(source, "", 0, ["time", *map(str, legends)], cells)
