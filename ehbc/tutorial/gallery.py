"""The files of a figure, and the index page over a folder of them."""

import csv
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from ..files import replacing
from ..plot.style import plain, save
from .parameters import CATALOGUE

CAPTIONS: dict[str, str] = CATALOGUE["captions"]
CUSTOM = "_custom"
_MARK = "<!-- Written by ehbc reproduce. -->"
_INTRODUCTION = """\
Computed by the notebooks{how}. The paper's own drawings are not available to us: Figures 1 to 12
are drawn from its captions and text, and the captions here are ours. Each CSV file holds the
plotted points in SI units, one row a point."""


def stem(name: str, custom: bool) -> str:
    """Return where a figure goes in an output folder, without the extension."""
    return ("" if name.startswith("fig") else "extra/") + name + CUSTOM * custom


def title(name: str) -> str:
    """Return what a figure is called in print."""
    number, _, words = name.partition("_")
    if name.startswith("fig") and number[3:].isdigit():
        return f"Figure {int(number[3:])}: {words.replace('_', ' ')}"
    return name.replace("_", " ").capitalize()


def write_figure(figure: Figure, base: Path) -> None:
    """Write a figure as PNG and PDF, and its named lines, if it has any, as CSV."""
    for extension in ".png", ".pdf":
        save(figure, base.with_suffix(extension))
    rows: list[dict[str, Any]] = []
    for panel, ax in enumerate(figure.axes, 1):
        for line in ax.lines:
            name = line.get_gid() or str(line.get_label())
            if name.startswith("_"):
                continue
            points = np.asarray(getattr(line, "get_data_3d", line.get_data)(), dtype=float).T
            axes = "xyz"[: points.shape[1]]
            labels = {f"{a}_axis": getattr(ax, f"{a}axis").get_gid() for a in axes}
            for point in points[np.isfinite(points).all(axis=1)]:
                numbers = {a: f"{value + 0.0:.9g}" for a, value in zip(axes, point, strict=True)}
                rows.append({"panel": panel, "series": plain(name)} | numbers | labels)
    if rows:
        with (
            replacing(base.with_suffix(".csv")) as path,
            path.open("w", -1, "utf-8", newline="") as file,
        ):
            writer = csv.DictWriter(file, list(rows[0]), lineterminator="\n")
            writer.writeheader()
            writer.writerows(rows)


def write_index(folder: Path, custom: bool) -> Path:
    """Write the page that shows the folder's figures, sparing any page that is not ours."""
    how = ", with other parameters than the paper's" * custom
    lines = [_MARK, "", "# Figures", "", _INTRODUCTION.format(how=how)]
    for heading, numbered in ("The paper's figures", True), ("Beyond the paper", False):
        names = [name for name in CAPTIONS if name.startswith("fig") == numbered]
        names = [name for name in names if (folder / f"{stem(name, custom)}.png").exists()]
        lines += ["", f"## {heading}"] * bool(names)
        for name in names:
            base = stem(name, custom)
            kinds = [kind for kind in ("pdf", "csv") if (folder / f"{base}.{kind}").exists()]
            links = " · ".join(f"[{kind.upper()}]({base}.{kind})" for kind in kinds)
            picture = f'<img src="{base}.png" alt="{title(name)}" width="480">'
            lines += ["", f"### {title(name)}", "", picture, "", f"{CAPTIONS[name]} {links}"]
    for name in "README", "ehbc_figures":
        page = folder / f"{name}{CUSTOM * custom}.md"
        if not page.exists() or page.read_bytes().startswith(_MARK.encode()):
            with replacing(page) as scratch:
                scratch.write_text("\n".join(lines) + "\n", "utf-8", newline="\n")
            return page
    raise ValueError(f"{page} is not ours to replace, so the figures have no index")
