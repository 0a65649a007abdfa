"""Checks and conversions of arguments. Every message names the argument."""

import math
import operator
import secrets
from collections.abc import Collection
from numbers import Real
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from perdure._errors import InputError, suggestion

Floats: TypeAlias = NDArray[np.float64]
Complexes: TypeAlias = NDArray[np.complex128]
Shaped: TypeAlias = Any
"""A number where a number came in, else an array of the argument's shape."""

DEFAULT_SEED = 1
# A study checks dozens of plain numbers for each group, and up to this many are quicker without numpy.
FEW = 8


def is_number(value: object) -> bool:
    """Whether it is one real number, of Python's or of numpy's, which may be an array without dimensions."""
    if isinstance(value, np.ndarray | np.generic):
        return value.ndim == 0 and value.dtype.kind in "biuf"
    return isinstance(value, Real)


def unmasked(values: Any) -> Any:
    """With NaN or NaT for masked values, also within lists. `np.asarray` would keep whatever lies under the mask."""
    if isinstance(values, np.ma.MaskedArray):
        if not np.ma.is_masked(values):
            return values.data
        blank = values.dtype.type("NaT") if values.dtype.kind in "Mm" else np.nan
        return np.where(
            values.mask, blank, values.data if values.dtype.kind in "biufcMm" else values.data.astype(object)
        )
    if isinstance(values, list | tuple) and any(
        issubclass(kind, np.ndarray | list | tuple) for kind in set(map(type, values))
    ):
        return [unmasked(each) for each in values]
    return values


def plain(value: Any) -> Any:
    """One of numpy's numbers as Python's, for code that goes by type or by hash. Anything else is left as it is."""
    return unmasked(value).item() if isinstance(value, np.ndarray | np.generic) and not value.ndim else value


def converted(name: str, values: ArrayLike, dtype: type) -> NDArray[Any]:
    """Masked values become NaN."""
    if type(values) is np.ndarray and values.dtype == dtype and values.flags.c_contiguous and values.flags.aligned:
        return values
    if type(values) is float or (isinstance(values, list) and set(map(type, values)) == {float}):
        return np.array(values, dtype)
    kinds = "biufcO" if dtype is np.complex128 else "biufO"
    try:
        given = np.asarray(unmasked(values))
        has_text = given.dtype.kind == "O" and any(isinstance(item, str) for item in given.flat)
        if given.dtype.kind in kinds and not has_text:
            return np.require(given, dtype, ["C", "A"])
    except (TypeError, ValueError, OverflowError):
        pass
    raise InputError(f"{name} must be a number or a list of numbers, not {values!r:.60}")


def require_all(name: str, values: NDArray[Any], valid: NDArray[np.bool_], rule: str) -> None:
    if np.count_nonzero(valid) < valid.size:
        first = int(np.argmin(valid))
        place = f" (at position {first})" if values.size > 1 else ""
        found = values.flat[first]
        raise InputError(f"{name} must be {rule}, not {found if found == found else 'nan or masked'}{place}")


def numbers(name: str, values: ArrayLike) -> Floats:
    array = converted(name, values, np.float64)
    require_all(name, array, ~np.isnan(array), "a number")
    return array


def complex_numbers(name: str, values: ArrayLike) -> Complexes:
    array = converted(name, values, np.complex128)
    require_all(name, array, np.isfinite(array), "finite")
    return array


def times(name: str, values: ArrayLike) -> Floats:
    """A flat array of times."""
    array = numbers(name, values)
    require_all(name, array, (array >= 0) & np.isfinite(array), "finite and 0 or more")
    if array.ndim > 1:
        raise InputError(f"{name} must be a number or a flat list, not an array of shape {array.shape}")
    return array.ravel()


def series(name: str, values: ArrayLike) -> Floats:
    """A flat array in which NaN marks a missing value, as a mask does in what is given."""
    array = converted(name, values, np.float64)
    if array.ndim != 1:
        raise InputError(f"{name} must be a flat list of numbers, not of shape {array.shape}; pass one column")
    require_all(name, array, ~np.isinf(array), "finite or missing")
    return array


def probabilities(name: str, values: ArrayLike, *, strict: bool = False) -> Floats:
    array = converted(name, values, np.float64)
    if array.size <= FEW and all(0 < p < 1 for p in array.ravel().tolist()):
        return array
    array = numbers(name, array)
    valid = (array > 0) & (array < 1) if strict else (array >= 0) & (array <= 1)
    between = "strictly between" if strict else "between"
    require_all(name, array, valid, f"a probability {between} 0 and 1 (95% is 0.95)")
    return array


def number(name: str, value: object) -> float:
    if (type(value) is float and not math.isnan(value)) or (type(value) is int and abs(value) < 2**63):
        return float(value)
    array = numbers(name, value)  # type: ignore[arg-type]
    if array.ndim:
        raise InputError(f"{name} must be one number, not a list")
    return float(array)


def finite(name: str, value: object) -> float:
    if not math.isfinite(checked := number(name, value)):
        raise InputError(f"{name} must be a finite number, not {value}")
    return checked


def time(name: str, value: float) -> float:
    checked = number(name, value)
    return checked if 0 <= checked < math.inf else float(times(name, checked)[0])


def probability(name: str, value: object) -> float:
    checked = number(name, value)
    return checked if 0 <= checked <= 1 else float(probabilities(name, checked))


def positive(name: str, value: float) -> float:
    if not 0 < (checked := number(name, value)) < math.inf:
        raise InputError(f"{name} must be a positive, finite number, not {value}")
    return checked


def level(value: float, name: str = "level") -> float:
    checked = number(name, value)
    return checked if 0 < checked < 1 else float(probabilities(name, checked, strict=True))


def whole(name: str, value: float, least: int = 1, most: int = 10**9) -> int:
    checked = number(name, value)
    if not (least <= checked <= most and checked.is_integer()):
        raise InputError(f"{name} must be a whole number from {least:,} to {most:,}, not {value}")
    return int(checked)


def choice(name: str, value: str, choices: Collection[str]) -> str:
    if not isinstance(value, str) or value not in choices:
        raise InputError(f"{name} {value!r} is unknown; {suggestion(str(value), choices)}")
    return value


def seed(value: int | None, default: int | None = None) -> int:
    """Without a value or a default, a fresh seed."""
    if value is None:
        return secrets.randbits(63) if default is None else default
    is_whole = isinstance(value, int) or (is_number(value) and np.asarray(value).dtype.kind in "iu")
    if not (is_whole and 0 <= value < 2**64):
        raise InputError(f"seed must be a whole number from 0 to 2**64 - 1, not {value!r}")
    return operator.index(value)


def shaped(values: NDArray[Any], like: NDArray[Any]) -> Shaped:
    return values.reshape(like.shape) if like.ndim else values.item()
