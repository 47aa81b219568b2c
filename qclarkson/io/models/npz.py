"""Models saved with numpy.savez, under the argument names of SciPy's linprog."""

import math
import zipfile
from typing import IO, Any

import numpy as np
from numpy.lib import format as npy
from numpy.typing import NDArray

from qclarkson.errors import InputError
from qclarkson.io.text import limits
from qclarkson.io.text.decoding import quoted
from qclarkson.problem.digits import first_rounded_integer
from qclarkson.solvers.model import Model

_NUMBER_KEYS = ("c", "A_ub", "b_ub", "A_eq", "b_eq", "bounds")
_NAME_KEYS = ("column_names", "ub_names", "eq_names")
_Arrays = dict[str, NDArray[Any]]


def parse_npz(path: str, stream: IO[bytes]) -> Model:
    arrays = _load(path, stream)
    numbers = {key: values for key, values in arrays.items() if key in _NUMBER_KEYS}
    arrays |= {key: np.asarray(values, dtype=float) for key, values in numbers.items()}
    if "c" not in arrays:
        raise InputError(f"{path}: the objective c is missing")
    c = _vector(path, "c", arrays["c"])
    if not len(c):
        raise InputError(f"{path}: the model has no variables")
    A_ub, b_ub = _rows(path, arrays, "ub", len(c))
    A_eq, b_eq = _rows(path, arrays, "eq", len(c))
    limits.check_shape(path, len(b_ub) + len(b_eq), len(c))
    bounds = _bounds(path, arrays.get("bounds", np.empty(0)), len(c))
    notes = ("NaN in bounds was read as no bound, as SciPy does",) if np.isnan(bounds).any() else ()
    return Model(
        name="",
        c=c,
        A_ub=A_ub,
        b_ub=b_ub,
        A_eq=A_eq,
        b_eq=b_eq,
        bounds=np.where(np.isnan(bounds), [-np.inf, np.inf], bounds),
        maximize=False,
        objective_constant=0.0,
        column_names=_names(path, arrays, "column_names", "x", len(c)),
        ub_names=_names(path, arrays, "ub_names", "ub", len(b_ub)),
        ub_signs=np.ones(len(b_ub), dtype=np.int8),
        eq_names=_names(path, arrays, "eq_names", "eq", len(b_eq)),
        integer_columns=(),
        notes=notes,
        rounded_integer=first_rounded_integer(**numbers),
    )


def _load(path: str, stream: IO[bytes]) -> _Arrays:
    try:
        with zipfile.ZipFile(stream) as archive:
            members = _checked_members(path, archive)
            arrays = {}
            for key, member in members.items():
                with archive.open(member) as file:
                    values = npy.read_array(file, allow_pickle=False)
                    if file.read(1):  # reaching the end also makes zipfile check the CRC
                        raise ValueError(f"{key} is longer than its header says")
                arrays[key] = values
            return arrays
    except (InputError, MemoryError):
        raise
    except Exception as error:  # zipfile, its codecs and NumPy's header parser share no base class
        raise InputError(f"{path}: the NPZ file is cut off or damaged ({error})") from None


def _checked_members(path: str, archive: zipfile.ZipFile) -> dict[str, zipfile.ZipInfo]:
    """Check every key, type and size from the headers, before any array is unpacked."""
    members, size = {}, 0
    for member in archive.infolist():
        key = member.filename.removesuffix(".npy")
        key = "column_names" if key == "names" else key
        if key not in _NUMBER_KEYS + _NAME_KEYS:
            known = ", ".join(_NUMBER_KEYS + _NAME_KEYS)
            raise InputError(f"{path}: unknown key {quoted(key)}; the keys are {known}")
        if key in members:
            raise InputError(f"{path}: {key} is given twice")
        with archive.open(member) as file:
            is_first_version = npy.read_magic(file) == (1, 0)
            read = npy.read_array_header_1_0 if is_first_version else npy.read_array_header_2_0
            shape, _, dtype = read(file)
        if dtype.hasobject:
            raise InputError(
                f"{path}: {key} holds pickled Python objects, which are never loaded. Save dense "
                "arrays, leave out keys that are None, and write numpy.inf for no bound"
            )
        if dtype.kind not in ("US" if key in _NAME_KEYS else "biuf"):
            wanted = "strings" if key in _NAME_KEYS else "real numbers"
            raise InputError(f"{path}: {key} must hold {wanted}, not {dtype}")
        size += abs(math.prod(shape)) * max(dtype.itemsize, 8)
        if size > limits.MAX_ARRAY_BYTES:
            raise limits.too_large(path, "its unpacked size", limits.MAX_ARRAY_BYTES, "bytes")
        longest = max(shape, default=0)
        limits.check_shape(path, *((0, longest) if key == "c" else (longest, 0)))
        if math.prod(shape) * dtype.itemsize > member.file_size:
            raise ValueError(f"{key} is shorter than its header says")
        members[key] = member
    return members


def _finite(path: str, key: str, values: NDArray[np.float64]) -> NDArray[np.float64]:
    if not (finite := np.isfinite(values)).all():
        index = np.unravel_index(finite.argmin(), values.shape)
        raise InputError(f"{path}: {key}[{', '.join(map(str, index))}] is {values[index]}")
    return values


def _vector(path: str, key: str, values: NDArray[np.float64]) -> NDArray[np.float64]:
    if values.squeeze().ndim > 1:
        raise InputError(f"{path}: {key} must be a vector, but has shape {values.shape}")
    values = values.ravel()
    _finite(path, key, np.where(values == np.inf, 0, values) if key == "b_ub" else values)
    return values


def _rows(
    path: str, arrays: _Arrays, kind: str, columns: int
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    A_key, b_key = f"A_{kind}", f"b_{kind}"
    if (A_key in arrays) != (b_key in arrays):
        raise InputError(f"{path}: {A_key} and {b_key} must be given together")
    A, b = arrays.get(A_key, np.empty(0)), _vector(path, b_key, arrays.get(b_key, np.empty(0)))
    if A.size == b.size == 0:
        return np.empty((0, columns)), b
    if A.shape != (len(b), columns):
        raise InputError(
            f"{path}: {A_key} has shape {A.shape}, but {b_key} and c call for {(len(b), columns)}"
        )
    return _finite(path, A_key, A), b


def _bounds(path: str, given: NDArray[np.float64], columns: int) -> NDArray[np.float64]:
    if given.size == 0:
        given = np.array([0.0, np.inf])
    if given.shape in ((2,), (1, 2), (2, 1)):
        given = np.tile(given.ravel(), (columns, 1))
    if given.shape != (columns, 2):
        raise InputError(f"{path}: bounds has shape {given.shape}, not (2,) or {(columns, 2)}")
    if (wrong := np.flatnonzero((given == [np.inf, -np.inf]).any(axis=1))).size:
        raise InputError(f"{path}: no number lies within bounds[{wrong[0]}] = {given[wrong[0]]}")
    return given


def _names(path: str, arrays: _Arrays, key: str, prefix: str, count: int) -> tuple[str, ...]:
    if key not in arrays:
        return tuple([f"{prefix}{index}" for index in range(count)])
    if arrays[key].shape != (count,):
        raise InputError(f"{path}: {key} has shape {arrays[key].shape}, not {(count,)}")
    names: dict[str, None] = {}
    for item in arrays[key].tolist():
        name = item.decode(errors="backslashreplace") if isinstance(item, bytes) else item
        if name in names:
            raise InputError(f"{path}: {quoted(name)} appears twice in {key}")
        names[name] = None
    return tuple(names)
