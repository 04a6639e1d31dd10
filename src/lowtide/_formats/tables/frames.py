"""Parquet files and pandas DataFrames, each as the CSV that it would be saved as."""

import io
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import IO, Any

from lowtide._model.errors import InputError

PARQUET = b"PAR1"


@dataclass(frozen=True)
class Frame:
    """A DataFrame, where a file's path is expected."""

    data: bytes = field(repr=False)

    def __fspath__(self) -> str:
        return "the DataFrame"

    __str__ = __fspath__


def as_path(given: Any) -> Any:
    """Anything but a DataFrame stays as it is. An index that only numbers the rows is dropped."""
    if not hasattr(given, "to_csv"):
        return given
    kind = given.index.dtype.kind
    named = any(given.index.names) or kind not in "iu"
    label = "time" if kind == "M" and not given.index.name else None
    if given.ndim == 2 and given.columns.is_unique:
        # A gap turns a column of slots or groups into floats, and card 1.0 is not card 1.
        floats = given.select_dtypes("float")
        floats = floats.loc[:, floats.isna().any()].fillna(0)
        whole = ((floats % 1 == 0) & (floats.abs() < 2**53)).all()
        given = given.astype(dict.fromkeys(floats.columns[whole.to_numpy(bool)], "Int64"))
    return Frame(given.to_csv(index=named, index_label=label).encode())


def parquet_as_csv(name: str, stream: IO[bytes], spend: Callable[[int, str], None]) -> bytes:
    """`spend` is told of each piece, and refuses a file that unpacks to too much."""
    import pyarrow
    from pyarrow import csv, parquet

    content = io.BytesIO()
    try:
        file = parquet.ParquetFile(stream)
        spend(file.metadata.num_rows * file.metadata.num_columns, name)
        for number, batch in enumerate(file.iter_batches()):
            before, options = content.tell(), csv.WriteOptions(include_header=not number)
            csv.write_csv(batch, content, options)
            spend(content.tell() - before, name)
    except InputError:
        raise
    except (pyarrow.ArrowException, OSError, ValueError) as error:
        cause = f"the Parquet file is damaged, or holds lists ({str(error)[:100]})"
        raise InputError(cause, "Save it again, with plain columns.", file=name) from None
    return content.getvalue()
