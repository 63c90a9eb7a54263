"""What the readers share: the user's options, the readings found, and the error for a bad row."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, SupportsInt

from numpy.typing import NDArray

from ..checks import Array
from .headings import Unit

Cells = NDArray[Any]  # of str, unless pandas has already converted them


@dataclass(frozen=True)
class Options:
    """The arguments of `read_harvest` that settle how a file is read."""

    column: str | None = None
    unit: str | None = None
    time_column: str | None = None
    time_unit: str | None = None
    date_order: str | None = None
    decimal: str | None = None
    timezone: str | None = None


@dataclass
class Record:
    """Readings in the order of the file. `place` names a row's position for the user."""

    times: NDArray[Any]  # s, or datetime64
    values: Array  # as written; NaN where missing
    unit: Unit
    name: str
    place: Callable[[int], str]
    local: bool = True  # timestamps without a zone, which may follow summer time
    notes: list[str] = field(default_factory=list)


class RowError(ValueError):
    """A fault in one row, counted among the readings. The caller knows its line in the file."""

    def __init__(self, row: SupportsInt, problem: str) -> None:
        super().__init__(problem)
        self.row = int(row)


def option(name: str) -> str:
    """Name an option in both of its spellings."""
    return f"{name}= (--{name.replace('_', '-')})"


def quoted(text: object) -> str:
    """Quote a piece of a file briefly, with control characters escaped."""
    text = str(text)
    return repr(text if len(text) <= 50 else text[:50] + "…")
