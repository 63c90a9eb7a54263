"""Readable units and tables. Everything else in the package is in SI."""

import html
import math
from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import ArrayLike

_PREFIXES = dict(zip(range(-5, 5), ["f", "p", "n", "µ", "m", "", "k", "M", "G", "T"], strict=True))
_CALENDAR = [(86400.0, "d"), (3600.0, "h"), (60.0, "min")]


def unit_for(values: ArrayLike, unit: str) -> tuple[float, str]:
    """Return the size and name of the multiple of an SI `unit` that suits the largest value."""
    sizes = np.abs(np.asarray(values, dtype=float))
    top = float(sizes.max(initial=0.0, where=np.isfinite(sizes)))
    if unit == "s" and top >= 1:
        return next(((size, name) for size, name in _CALENDAR if top >= 4 * size), (1.0, "s"))
    power = math.floor(math.log10(top) / 3 + 1e-9) if top else 0
    if power not in _PREFIXES or (power < 0 and unit.startswith("bit")):
        power = 0
    return 1000.0**power, _PREFIXES[power] + unit


def quantity(values: ArrayLike, unit: str, digits: int = 4) -> str:
    """Write one or more SI values with a readable unit, such as ``1.933 mW``."""
    size, name = unit_for(values, unit)
    numbers = [f"{value / size + 0.0:.{digits}g}" for value in np.ravel(values)]
    if len(numbers) > 8:
        numbers[6:-1] = ["…"]
    return f"{', '.join(numbers)} {name}" if numbers else "none"


class Table:
    """Columns that show as aligned text in a terminal and as HTML in Jupyter.

    Parameters
    ----------
    columns : dict
        Heading to cells. A heading ``(name, unit)`` marks SI numbers, which get a readable unit.
    caption : str
        A line above the table.
    digits : int
        Decimals of the numbers.
    """

    def __init__(
        self,
        columns: dict[str | tuple[str, str], Iterable[object]],
        caption: str = "",
        digits: int = 3,
    ) -> None:
        self.caption = caption
        written = [_column(heading, list(cells), digits) for heading, cells in columns.items()]
        self.rows = [list(row) for row in zip(*written, strict=True)]

    def __repr__(self) -> str:
        widths = [max(map(len, column)) for column in zip(*self.rows, strict=True)]
        lines = ["  ".join(map(str.rjust, row, widths)) for row in self.rows]
        return "\n".join([self.caption, *lines] if self.caption else lines)

    def _repr_html_(self) -> str:
        def row(cells: Sequence[str], tag: str) -> str:
            return "<tr>" + "".join(f"<{tag}>{html.escape(c)}</{tag}>" for c in cells) + "</tr>\n"

        caption = f"<p>{html.escape(self.caption)}</p>\n" if self.caption else ""
        head, body = row(self.rows[0], "th"), "".join(row(cells, "td") for cells in self.rows[1:])
        return (
            f'{caption}<table class="dataframe"><thead>{head}</thead><tbody>{body}</tbody></table>'
        )


def _column(heading: str | tuple[str, str], cells: list[object], digits: int) -> list[str]:
    size = 1.0
    if isinstance(heading, tuple):
        size, unit = unit_for([c for c in cells if isinstance(c, float | int)], heading[1])
        heading = f"{heading[0]} ({unit})"
        cells = [float(c) if isinstance(c, int) else c for c in cells]

    def write(cell: object) -> str:
        if not isinstance(cell, float):
            return str(cell)
        # Rounding twice keeps an exact tie, such as 0.3125, from depending on the last bit.
        value = round(float(f"{cell / size:.10g}"), digits) + 0.0
        return f"{value:.{digits}f}" if abs(value) < 1e7 else f"{value:.{digits}e}"

    return [heading, *map(write, cells)]
