"""How large a file may be. docs/files.md states the same figures."""

from qclarkson.errors import InputError

MAX_TEXT_BYTES = 2**30  # a text file, and anything that comes out of gzip or a pipe
MAX_ARRAY_BYTES = 2**32  # the arrays of an NPZ file, as 64-bit floats
MAX_ROWS = 20_000_000
MAX_COLUMNS = 20_000_000
MAX_SHEET_CELLS = 100_000_000  # from A1 to the last filled row and column


def too_large(place: str, what: str, limit: int, unit: str) -> InputError:
    return InputError(
        f"{place}: {what} is past the limit of {limit:,} {unit}. Pass larger problems to the "
        "Python API, as a numpy.memmap or a Dask array."
    )


def check_text_size(place: str, what: str, size: int) -> None:
    if size > MAX_TEXT_BYTES:
        raise too_large(place, what, MAX_TEXT_BYTES, "bytes")


def check_shape(place: str, rows: int, columns: int) -> None:
    if rows > MAX_ROWS:
        raise too_large(place, f"a count of {rows:,} rows", MAX_ROWS, "rows")
    if columns > MAX_COLUMNS:
        raise too_large(place, f"a count of {columns:,} columns", MAX_COLUMNS, "columns")
