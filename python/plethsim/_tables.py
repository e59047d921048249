"""Turns a path, an array, a dict or a DataFrame into a table that the native library can read."""

import datetime
import os
from collections.abc import Mapping, Sequence
from typing import Any, Protocol, TypeAlias

from ._arrays import Array
from ._bridge import PathLike
from ._errors import InputError


class ArrayLike(Protocol):
    """A NumPy array, or a Series or a DataFrame of pandas or Polars."""

    def __array__(self) -> Any: ...


TableLike: TypeAlias = PathLike | Mapping[str, Any] | ArrayLike | Sequence[Any]


class Buffers(list[bytes]):
    """The numbers that travel beside a request."""

    def add(self, name: str, values: Array) -> dict[str, Any]:
        """Gives what stands for the column in the request."""
        self.append(values.astype(float, copy=False).tobytes())
        return {"name": name, "buffer": len(self) - 1}

    def table(self, argument: str, source: TableLike, names: Sequence[str] | None = None) -> dict[str, Any]:
        """Gives what stands for a table in the request. `names` are for the columns of a bare array."""
        is_a_path = isinstance(source, str | os.PathLike)
        named = None if is_a_path else _named_columns(source)
        if names is not None and (is_a_path or named is not None):
            raise InputError("the argument `columns` is for an array whose columns have no names of their own")
        if is_a_path:
            return {"file": source}
        columns = _array_columns(argument, source, names) if named is None else named
        return {"columns": [self.add(*_as_numbers(str(name), values)) for name, values in columns]}


def _named_columns(source: Any) -> list[tuple[Any, Any]] | None:
    """None for a bare array."""
    if isinstance(source, Mapping):
        return list(source.items())
    if fields := getattr(getattr(source, "dtype", None), "names", None):
        return [(field, source[field]) for field in fields]
    if hasattr(source, "iloc"):
        is_a_series = source.ndim == 1
        own = [("1" if source.name is None else source.name, source)] if is_a_series else list(source.items())
        index = source.index
        # An index without a name holds the numbers of the rows, unless its type says that it holds times.
        is_a_column = index.dtype.kind in "mM" or index.name is not None
        return [("time" if index.name is None else index.name, index), *own] if is_a_column else own
    if hasattr(source, "columns"):
        return [(name, source[name]) for name in source.columns]
    return None


def _array_columns(argument: str, source: Any, names: Sequence[str] | None) -> list[tuple[Any, Any]]:
    """The longer axis counts the samples. Without names the columns are called 1, 2 and so on, as in a file."""
    import numpy as np

    try:
        array = np.asanyarray(source)
    except ValueError as error:
        raise InputError(f"the argument `{argument}` is not a table: {error}") from None
    if array.ndim not in (1, 2):
        found = f"a {type(source).__name__}" if array.ndim == 0 else f"an array of shape {array.shape}"
        raise InputError(
            f"the argument `{argument}` must be a path, a dict, a DataFrame, or an array with one or two axes, "
            f"and not {found}"
        )
    columns = [array] if array.ndim == 1 else list(array.T if array.shape[0] >= array.shape[1] else array)
    if isinstance(names, str):
        names = [names]
    if names is not None and len(names) != len(columns):
        raise InputError(f"the argument `columns` has {len(names)} names, and the array has {len(columns)} columns")
    return list(zip(names or range(1, len(columns) + 1), columns, strict=True))


def _as_numbers(name: str, values: Any) -> tuple[str, Array]:
    """What is missing or masked becomes NaN. Dates and durations become seconds, and their name then says so."""
    import numpy as np

    try:
        array = np.asanyarray(values)
    except ValueError as error:
        raise InputError(f"the column `{name}` is not a list of numbers: {error}") from None
    if array.ndim != 1:
        raise InputError(f"the column `{name}` must have one axis, and has the shape {array.shape}")
    if array.dtype.kind == "c":
        raise InputError(f"the column `{name}` holds complex numbers")
    first = array[0] if array.size else None
    if isinstance(first, np.datetime64 | datetime.datetime):
        return f"{name} (time, s)", _seconds(name, array, first)
    if isinstance(first, np.timedelta64 | datetime.timedelta):
        return f"{name} (time, s)", _seconds(name, array, first * 0)
    numbers = np.array(array, float) if array.dtype.kind in "biuf" else _parsed(name, np.asarray(array))
    numbers[np.ma.getmaskarray(array)] = np.nan
    return name, numbers


def _seconds(name: str, times: Array, origin: Any) -> Array:
    import numpy as np

    try:
        # Dates with a time zone are objects, which NumPy can only subtract one at a time.
        differences = np.array([time - origin for time in times]) if times.dtype == object else times - origin
        elapsed = differences.astype("timedelta64[ns]")
    except (TypeError, ValueError) as error:
        raise InputError(f"the column `{name}` does not hold times alone: {error}") from None
    return np.asarray(elapsed / np.timedelta64(1, "s"), float)


def _parsed(name: str, cells: Array) -> Array:
    """A column of words has no numbers, and is passed over as in a file. One of numbers with a word is refused."""
    import numpy as np

    numbers = np.full(len(cells), np.nan)
    first_word = None
    for index, cell in enumerate(cells.tolist()):
        try:
            numbers[index] = float(cell)
        except (TypeError, ValueError):
            is_missing = cell is None or str(cell).strip() in ("", "<NA>")
            first_word = first_word or (None if is_missing else f"{cell!r} at index {index}")
    if first_word and not np.isnan(numbers).all():
        raise InputError(f"the column `{name}` has {first_word}, which is not a number")
    return numbers
