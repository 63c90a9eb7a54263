"""Where a table is in its text: the delimiter, the header, and the line on which the data begin."""

import csv
import itertools
import re
from dataclasses import dataclass

from .columns import named, names_time
from .headings import Heading
from .numbers import MISSING, NUMBER
from .record import Options
from .stamps import CLOCK, DATE

COMMENT = re.compile(r'[ "]*#(?!N/A|[A-Z/0]+[!?]|#+[,;\t])')  # but not a spreadsheet's #DIV/0!
_HEAD_LINES = 300
_SURE = 7  # the score of a header that names a time and a reading, and has data under it


@dataclass(frozen=True)
class Layout:
    """Where a table is in its text."""

    delimiter: str  # " " stands for any run of white space
    headings: list[Heading]
    skipped: int  # lines above the data
    rows: list[list[str]]  # the first few
    score: int  # how much the header looks like one


def find_layout(text: str, options: Options) -> Layout | None:
    """Return the most convincing header near the top of the text."""
    lines = text[:2_000_000].split("\n", _HEAD_LINES)[:_HEAD_LINES]
    for n, line in enumerate(lines):
        # A quoted cell may go on for a few lines: move all of its row to the last of them.
        closing = [m for m in range(n + 1, min(n + 9, len(lines))) if lines[m].count('"') % 2]
        if line.count('"') % 2 and closing and re.search(r'(^|[,;\t])"[^"]*$', line):
            end = closing[0]
            lines[n : end + 1] = [""] * (end - n) + [" ".join(lines[n : end + 1])]
    filled = [(n, line) for n, line in enumerate(lines) if line.strip(' \t,;|"')]
    best = None
    for delimiter in "\t;,| ":
        rows = [(n, split_row(line, delimiter)) for n, line in filled]
        for k, (_, cells) in enumerate(rows):
            if len(cells) < 2:
                continue
            if not is_data(cells):
                layout = _under_header(rows[k:], delimiter, options)
            elif not any(len(above) > 1 for _, above in rows[:k]):
                names = ["time", *(f"column {i + 2}" for i in range(len(cells) - 1))]
                headings = list(itertools.starmap(Heading.read, enumerate(names)))
                layout = Layout(delimiter, headings, rows[k][0], [r for _, r in rows[k:]], 1)
            else:
                continue
            if layout.score > (best.score if best else 0):
                best = layout
            if best and best.score == _SURE:
                return best
    return best


def split_row(line: str, delimiter: str) -> list[str]:
    """Return the cells of one line."""
    line = line[:20_000]
    if delimiter == " ":
        return re.split(r"\s+(?![(\[\s])", line.strip().lstrip("# "))
    return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))


def is_data(cells: list[str]) -> bool:
    """Say whether a row has two numbers or times, or one and a gap where another might be."""
    found = sum(bool(NUMBER.fullmatch(c) or CLOCK.match(c) or DATE.search(c)) for c in cells)
    return found >= 2 or (found == 1 and any(cell.strip().lower() in MISSING for cell in cells))


def _under_header(rows: list[tuple[int, list[str]]], delimiter: str, options: Options) -> Layout:
    """Take the first of some numbered rows for a header, and score it."""
    (line, cells), rows = rows[0], rows[1:]
    below = rows[0][1] if rows else []
    while len(cells) > 2 and not (cells[-1] + "".join(below[len(cells) - 1 :])).strip():
        cells = cells[:-1]  # a delimiter at the end of every line
    rows = [(n, row) for n, row in rows[:40] if not COMMENT.match(row[0])]
    headings = list(itertools.starmap(Heading.read, enumerate(cells)))
    if rows and not is_data(rows[0][1]):
        # Some loggers put the units in a row of their own, and how they averaged in another.
        units = [unit.strip(" ()[]-") for unit in rows[0][1]] + [""] * len(cells)
        texts = [f"{c} ({u})" if u else c for c, u in zip(cells, units, strict=False)]
        joined = list(itertools.starmap(Heading.read, enumerate(texts)))
        spelt = any(Heading.read(0, f"({unit})").spelt for unit in units)
        if spelt or (
            any(h.spelt for h in headings) and not re.search(r"\d|\w{5}", " ".join(units))
        ):
            headings, line, rows = joined, rows[0][0], rows[1:]
            if rows and not re.search(r"\d", "".join(rows[0][1])):
                line, rows = rows[0][0], rows[1:]
    has_time = any(map(names_time, headings))
    has_reading = any(heading.is_reading for heading in headings)
    has_reading |= options.column is not None and bool(named(headings, options.column))
    has_data = bool(rows) and is_data(rows[0][1])
    if delimiter == " " and not (has_data and len(rows[0][1]) == len(cells)):
        score = 0  # any title has spaces in it
    elif has_data:
        score = 2 + 2 * has_time + 3 * has_reading
    else:  # a title, or a header whose first row is bad or absent
        score = 3 * (has_time and has_reading)
    return Layout(delimiter, headings, line + 1, [row for _, row in rows], score)
