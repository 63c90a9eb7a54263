"""Input checks and size limits, and the base of the immutable values."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array = NDArray[np.float64]

MAX_ARRIVALS = 50_000_000
MAX_USERS = 1024
MAX_CELLS = 200_000_000  # users times segments of one schedule
# Inside this range no power, signal-to-noise ratio or product of them overflows a double.
SMALLEST, LARGEST = 1e-60, 1e60


class InfeasibleError(ValueError):
    """No deadline is long enough for the demand.

    Attributes
    ----------
    share : float
        The fraction of every user's demand that unlimited time would approach.
    """

    def __init__(self, message: str, share: float = 0.0) -> None:
        super().__init__(message)
        self.share = share


class HarvestWarning(UserWarning):
    """A record was read, but part of it was missing or had to be interpreted."""


def floats(name: str, value: ArrayLike, ndim: int = 1, limit: int = MAX_ARRIVALS) -> Array:
    """Copy real numbers into a new array of `ndim` dimensions and at most `limit` entries."""
    if isinstance(value, list | tuple | range) and len(value) > limit:
        raise ValueError(f"{name} has {len(value):,} entries; the limit is {limit:,}")
    kind = ("a single real number", "a flat list of real numbers", "a table of real numbers")[ndim]
    try:
        raw = np.asarray(value)
        # Text, dates and complex numbers would all convert, and to something not meant.
        if raw.dtype.kind not in "iufO" or raw.ndim > ndim:
            raise TypeError(f"got {raw.dtype.name} values of shape {raw.shape}")
        if raw.size <= limit:
            array = np.array(raw, dtype=np.float64, ndmin=ndim)
            if isinstance(value, np.ma.MaskedArray):
                array[np.ma.getmaskarray(value)] = np.nan
            return array
    except (TypeError, ValueError, OverflowError) as error:
        raise ValueError(f"{name} must be {kind}: {error}") from None
    raise ValueError(f"{name} has {raw.size:,} entries; the limit is {limit:,}")


def amounts(
    name: str,
    value: ArrayLike,
    *,
    ndim: int = 1,
    limit: int = MAX_ARRIVALS,
    zero: bool = True,
    smallest: float = SMALLEST,
    largest: float = LARGEST,
) -> Array:
    """Copy numbers that lie between `smallest` and `largest`, or are zero if `zero` allows it."""
    array = floats(name, value, ndim, limit)
    if array.min(initial=np.inf) >= smallest and array.max(initial=0.0) <= largest:
        return array  # the usual case, with no temporary arrays
    good = (array >= smallest) & (array <= largest)
    if zero:
        good |= array == 0
    if good.all():
        return array
    where = np.unravel_index(good.argmin(), array.shape)
    bad = array[where]
    if not np.isfinite(bad):
        rule = "must be finite"
    elif bad <= 0:
        rule = "must not be negative" if zero else "must be positive"
    else:
        rule = f"must be at most {largest:g}" if bad > largest else f"must be at least {smallest:g}"
    position = f"[{', '.join(map(str, where))}]" if ndim else ""
    raise ValueError(f"{name}{position} is {bad:g}, but {rule}")


def amount(name: str, value: float, *, zero: bool = False, largest: float = LARGEST) -> float:
    """Check one positive number."""
    return float(amounts(name, value, ndim=0, zero=zero, largest=largest))


def per_user(name: str, value: ArrayLike, users: int, smallest: float = SMALLEST) -> Array:
    """Check a list that has one non-negative number for each user."""
    array = amounts(name, value, limit=MAX_USERS, smallest=smallest)
    if array.size != users:
        raise ValueError(f"{name} has length {array.size}, but the channel has {users} user(s)")
    return array


def user_weights(weights: ArrayLike, users: int) -> Array:
    """Check the weights of a throughput problem."""
    array = per_user("weights", weights, users, smallest=0.0)
    if array.max() < SMALLEST:
        raise ValueError("weights are all zero: at least one user must count")
    return array


def instance(name: str, value: object, kind: type) -> None:
    """Refuse an argument of the wrong class, as when two are swapped."""
    if not isinstance(value, kind):
        raise ValueError(f"{name} must be an ehbc.{kind.__name__}, not {type(value).__name__}")


class Value:
    """An object that cannot be changed, and that compares and pickles by its arguments."""

    _fields: tuple[str, ...]

    def _set(self, **attributes: object) -> None:
        for value in attributes.values():
            if isinstance(value, np.ndarray):
                value.flags.writeable = False
        self.__dict__.update(attributes)

    def _arguments(self) -> tuple[Any, ...]:
        return tuple(getattr(self, name) for name in self._fields)

    def _key(self) -> tuple[Any, ...]:
        # Adding zero turns -0.0 into 0.0, whose bytes differ.
        return tuple(
            (a + 0.0).tobytes() if isinstance(a, np.ndarray) else a for a in self._arguments()
        )

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError(f"a {type(self).__name__} cannot be changed: build a new one")

    def __delattr__(self, name: str) -> None:
        self.__setattr__(name, None)

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), self._arguments()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, type(self)) and self._key() == other._key()

    def __hash__(self) -> int:
        return hash(self._key())
