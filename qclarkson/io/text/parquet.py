"""A Parquet file, or a folder of them, as CSV text with the schema that says what is a number."""

import io
import os
import re
from typing import IO, Any

import numpy as np

from qclarkson.errors import InputError
from qclarkson.io.text import limits
from qclarkson.io.text.decoding import Text
from qclarkson.io.text.delimited import csv_line
from qclarkson.io.text.strings import arrow

_BATCH_CELLS = 2**18
_UNNAMED = re.compile(r"^__index_level_\d+__$")


def is_parquet_folder(name: str) -> bool:
    """Whether it holds Parquet files, or partitions with names such as year=2024."""
    entries = os.listdir(name) if os.path.isdir(name) and os.access(name, os.R_OK) else []
    return any(re.search(r"(?i)=|\.(parquet|parq|pq)$", entry) for entry in entries)


def read_parquet(name: str, stream: IO[bytes] | None, notes: list[str]) -> Text:
    """Without a stream, `name` is a folder, and the keys of its partitions become columns."""
    from pyarrow import dataset

    pa, output = arrow(), io.BytesIO()
    try:
        if stream is None:
            folder = dataset.dataset(os.path.abspath(name), format="parquet", partitioning="hive")
            files, keys = list(folder.get_fragments()), [folder.schema]
            notes.append(f"{len(files):,} Parquet file(s) were read as one table")
        else:
            files, keys = [dataset.ParquetFileFormat().make_fragment(stream)], []
        schemas = [file.physical_schema for file in files]
        schema = pa.unify_schemas(schemas + keys, promote_options="permissive")
        limits.check_shape(name, sum(file.count_rows() for file in files), 0)
        # pandas puts an index that has no name last. In a CSV file it comes first.
        schema = pa.schema(sorted(schema, key=lambda field: not _UNNAMED.match(field.name)))
        names = [_UNNAMED.sub("", each) for each in schema.names]
        columns = list(zip(names, map(_kind, schema), strict=True))
        index, numbers = _range_index(files, notes)
        columns += [(index, None)] * bool(index)
        output.write(csv_line([each for each, _ in columns]).encode())
        size = _BATCH_CELLS // (len(names) + 1) + 1
        options = pa.csv.WriteOptions(include_header=False)
        for file in files:
            for batch in file.to_batches(schema, batch_size=size, use_threads=False):
                cells = list(map(_writable, batch.columns, schema))
                cells += [pa.array(numbers[: len(batch)])] if index else []
                numbers = numbers[len(batch) :]
                pa.csv.write_csv(pa.table(cells, names=[""] * len(cells)), output, options)
                limits.check_text_size(name, "its size as text", output.tell())
    except (pa.ArrowException, OSError, UnicodeError) as error:
        raise InputError(f"{name}: the Parquet data is cut off or damaged ({error})") from None
    return Text(name, output.getvalue().decode(errors="replace"), ",", tuple(columns))


def _range_index(files: list[Any], notes: list[str]) -> tuple[str, Any]:
    """The name and the values of a named RangeIndex, which pandas keeps only in the metadata."""
    name, parts = "", [np.empty(0, np.int64)]
    for file in files:
        try:
            [index] = file.physical_schema.pandas_metadata["index_columns"]
            name, span = index["name"], range(index["start"], index["stop"], index["step"])
        except (TypeError, KeyError, ValueError):  # the index is a column, or there is none
            return "", ()
        if name is None or name in file.physical_schema.names:
            return "", ()
        if len(span) != file.count_rows():
            notes.append(f"The index {name!r} was lost when the table was split into files")
            return "", ()
        parts.append(np.arange(span.start, span.stop, span.step))
    return str(name), np.concatenate(parts)


def _kind(field: Any) -> str | None:
    """The name of the column's type, or None for numbers, True and False included."""
    types, kind = arrow().types, field.type
    kind = kind.value_type if types.is_dictionary(kind) else kind
    # pandas's periods are stored as integers, which only this entry tells from numbers.
    if extension := (field.metadata or {}).get(b"ARROW:extension:name"):
        return str(extension.decode())
    tests = types.is_integer, types.is_floating, types.is_decimal, types.is_boolean, types.is_null
    return None if any(test(kind) for test in tests) else str(kind).removeprefix("large_")


def _writable(column: Any, field: Any) -> Any:
    pa, kind = arrow(), _kind(field)
    if pa.types.is_dictionary(column.type):
        column = column.dictionary_decode()
    if kind is None:  # a 32-bit float keeps its exact value, not its shortest spelling
        return column.cast(pa.float64()) if pa.types.is_floating(column.type) else column
    if not kind.startswith(("string", "binary", "date", "time")):
        return pa.repeat(kind, len(column))
    try:
        return pa.compute.replace_substring_regex(column.cast(pa.string()), r"[\r\n\x00]", " ")
    except pa.ArrowException:  # bytes that aren't text
        return pa.repeat(kind, len(column))
