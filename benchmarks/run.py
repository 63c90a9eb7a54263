"""Measure every figure of docs/performance.md in one run, and print its tables."""

import os
import platform
import statistics
import tempfile
import time
import tracemalloc
import warnings
from collections.abc import Callable
from functools import partial
from importlib.metadata import version
from importlib.resources import files
from pathlib import Path

import numpy as np
import pandas as pd
from convex_model import solve_with_cvxpy

import ehbc
from ehbc.checks import Array
from ehbc.display import quantity

WEIGHTS = [1.0, 1.4]


def seconds(*works: Callable[[], object], repeats: int) -> list[float]:
    """Return each work's median time. They take turns, so that all meet the same load."""
    times: list[list[float]] = [[] for _ in works]
    for _ in range(repeats):
        for work, record in zip(works, times, strict=True):
            start = time.perf_counter()
            work()
            record.append(time.perf_counter() - start)
    return [statistics.median(record) for record in times]


def most_bits(times: Array, energies: Array, battery: float) -> ehbc.Schedule:
    """Solve the throughput problem from raw arrays, so that no check or set-up goes untimed."""
    harvest, channel = (
        ehbc.Harvest(times, energies, battery),
        ehbc.Channel.from_path_loss([100, 105]),
    )
    return ehbc.maximize_throughput(harvest, channel, times[-1], WEIGHTS)


def least_time(times: Array, energies: Array, battery: float, bits: Array) -> ehbc.Schedule:
    """Solve the completion-time problem from raw arrays."""
    harvest, channel = (
        ehbc.Harvest(times, energies, battery),
        ehbc.Channel.from_path_loss([100, 105]),
    )
    return ehbc.minimize_completion_time(harvest, channel, bits)


def questions(times: Array, energies: Array, battery: float) -> dict[str, Callable[[], object]]:
    """Return both questions, with a demand that needs most of the record."""
    bits = 0.9 * most_bits(times, energies, battery).bits
    return {
        "`maximize_throughput`": partial(most_bits, times, energies, battery),
        "`minimize_completion_time`": partial(least_time, times, energies, battery, bits),
    }


def random_arrivals(count: int) -> tuple[Array, Array]:
    """Return Poisson arrivals, one a second, of exponential size with mean 10 mJ."""
    rng = np.random.default_rng(count)
    return rng.exponential(1.0, count).cumsum(), rng.exponential(10e-3, count)


def row(work: str, measured: str, figure: float, target: float, at_least: bool = False) -> None:
    """Print a line of the table."""
    met = figure >= target if at_least else figure <= target
    verdict = f"{'≥' if at_least else '≤'} {target:,}: {'met' if met else '**missed**'}"
    print(
        f"| {work} | {measured} | {figure:,.{0 if figure > 30 else 1}f} | {verdict} |", flush=True
    )


def against(work: str, ours: float, other: float, name: str, target: float) -> None:
    """Print a line that gives our time as a multiple of another."""
    row(work, f"{quantity(ours, 's', 3)}; {name} {quantity(other, 's', 3)}", ours / other, target)


def year_against_cvxpy() -> list[str]:
    """Time the solar year, and return what CVXPY's answers were worth."""
    path = str(files("pvlib") / "data" / "723170TYA.CSV")
    year, notes = ehbc.read_harvest(path, area=1e-3, efficiency=0.15), []
    for name, battery, targets in ("unlimited", np.inf, (3000, 1000)), ("200 J", 200.0, (50, 50)):
        start = time.perf_counter()
        with warnings.catch_warnings(action="ignore"):
            value, status = solve_with_cvxpy(
                year.with_battery(battery), ehbc.paper.CHANNEL, year.times[-1], WEIGHTS
            )
        theirs = time.perf_counter() - start
        grade = ehbc.certify(most_bits(year.times, year.energies, battery))
        notes.append(
            f"- Battery {name}: CVXPY reports `{status}`, and differs from the dual bound "
            f"by {value / grade.bound - 1:+.1e} (relative). Our gap is {abs(grade.gap):.1g}."
        )
        works = questions(year.times, year.energies, battery)
        for (question, work), target in zip(works.items(), targets, strict=True):
            (ours,) = seconds(work, repeats=51)
            measured = f"{quantity(ours, 's', 3)}; CVXPY {quantity(theirs, 's', 3)}"
            row(f"Year, {name}, {question}: times faster", measured, theirs / ours, target, True)
    return notes


def long_records() -> None:
    """Time a million arrivals, the growth with their number, and the memory."""
    times, energies = random_arrivals(10**6)
    rising = np.arange(1e6), np.linspace(1e-3, 19e-3, 10**6)
    for name, arrays in ("random", (times, energies)), ("ever larger", rising):
        work = questions(arrays[0], arrays[1], np.inf)["`minimize_completion_time`"]
        (unit,), (ours,) = (
            seconds(partial(np.log1p, arrays[1]), repeats=21),
            seconds(work, repeats=7),
        )
        against(f"10⁶ {name} arrivals, least time: `log1p` passes", ours, unit, "a pass", 100)
    for name, battery, powers in ("unlimited", np.inf, (5, 6)), ("30 mJ", 30e-3, (4, 5)):
        for power in powers:
            small = questions(*random_arrivals(10**power), battery)
            large = questions(*random_arrivals(10 ** (power + 1)), battery)
            for question in small:
                few, many = seconds(small[question], large[question], repeats=5)
                sizes = f"{10**power:,} to {10 ** (power + 1):,}"
                against(f"{sizes} arrivals, {name}, {question}: growth", many, few, "from", 15)
    for question, work in questions(*random_arrivals(10**7), np.inf).items():
        tracemalloc.start()
        work()
        peak = tracemalloc.get_traced_memory()[1] + 16 * 10**7  # with the caller's two arrays
        tracemalloc.stop()
        row(f"10⁷ arrivals, {question}: bytes each", f"{peak / 1e6:.0f} MB", peak / 1e7, 200)


def reading() -> None:
    """Time the reading of a year of one-minute samples."""
    stamps = pd.date_range("2023-01-01", periods=525_600, freq="min", name="time")
    values = np.random.default_rng(0).uniform(0, 1000, stamps.size).round(2)
    frame = pd.DataFrame({"GHI (W/m^2)": values}, stamps)
    untidy = frame.mask(frame < 10).tz_localize("UTC").tz_convert("Europe/Paris").tz_localize(None)
    iso, german = (",", ".", None), (";", ",", "%d.%m.%Y %H:%M")
    styles = [
        ("ISO dates", frame, iso, "", ""),
        ("day first, decimal commas", frame, german, "", ""),
        ("1% blank, summer time, a footer", untidy, iso, "", "End of export\n"),
        ("a comment among the rows", frame, iso, "# restarted\n", ""),
    ]
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore"):
        path = Path(folder, "year.csv")
        for name, table, (sep, decimal, form), comment, footer in styles:
            lines = table.to_csv(sep=sep, decimal=decimal, date_format=form).splitlines(True)
            path.write_text("".join([*lines[:1000], comment, *lines[1000:], footer]))
            ours, theirs = seconds(
                partial(ehbc.read_harvest, path, area=1.0),
                partial(
                    pd.read_csv,
                    path,
                    sep=sep,
                    decimal=decimal,
                    parse_dates=["time"],
                    date_format=form,
                    comment=comment[:1] or None,
                    nrows=len(table) if footer else None,
                ),
                repeats=7,
            )
            against(f"Reading 525,600 rows, {name}: times `read_csv`", ours, theirs, "pandas", 3)


if __name__ == "__main__":
    packages = ", ".join(
        f"{p} {version(p)}" for p in ("numpy", "scipy", "pandas", "cvxpy", "clarabel")
    )
    print(f"{os.cpu_count()} cores, Python {platform.python_version()}, {packages}")
    print("\n| Work | Measured | Figure | Target |\n|---|---|--:|---|")
    remarks = year_against_cvxpy()
    long_records()
    reading()
    print("", *remarks, sep="\n")
