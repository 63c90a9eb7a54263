"""A schedule over time: its power and how it is split, its rates, and its energy."""

import math
from collections.abc import Mapping

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure

from ..checks import Array
from ..display import quantity
from ..harvest import Harvest
from ..schedule import Schedule
from .basics import staircase
from .style import CUTOFF, GREY, PALE, POWER, TIME, figure_of, finish, other_line, panels, user_line

_MOST_STEPS, _MOST_NAMED, _DAY = 365, 5, 86400.0
_HATCHES = ["", "////", "....", "\\\\\\\\", "xxxx"]


def power_split(schedule: Schedule, *, ax: Axes | None = None) -> Axes:
    """Stack the users' powers, in W, from the strongest up, with the cut-offs (Lemma 4).

    Parameters
    ----------
    schedule : Schedule
        More than 365 segments are averaged over equal bins, and the axis says so.
    ax : matplotlib.axes.Axes, optional
    """
    ax, users = ax or panels()[0], schedule.channel.users
    edges, powers, averaged = _legible(schedule, schedule.powers)
    times, below = np.repeat(edges, 2)[1:-1], np.zeros(powers.shape[1])
    for user in schedule.channel.order:
        colour, name = user_line(user)["color"], f"User {user + 1}"
        tint = 0.75 if user == 0 else 0.4  # the first two differ in greyscale too
        ax.fill_between(
            times,
            np.repeat(below, 2),
            np.repeat(below + powers[user], 2),
            facecolor=tuple(1 - tint * (1 - np.array(to_rgb(colour)))),
            edgecolor=colour,
            hatch=_HATCHES[user % 5],
            linewidth=0,
            label=name if users <= _MOST_NAMED else None,
        )
        below = below + powers[user]
        staircase(ax, edges, below, linestyle="none", gid=f"Top of user {user + 1}")
    staircase(
        ax, edges, below, color="black", linewidth=0.6 if below.size > 50 else 1.1, label="Total"
    )
    if schedule.cutoffs is not None and users <= _MOST_NAMED:
        reached = _peak(schedule) * (1 - 1e-12)  # a cut-off at the peak divides nothing
        for m, cutoff in enumerate(schedule.cutoffs[schedule.cutoffs < reached]):
            name = "" if m else "$P_c$" if users == 2 else "Cut-offs"
            style = {"color": CUTOFF, "linewidth": 1, "label": name, "gid": f"Cut-off {m + 1}"}
            staircase(ax, edges[[0, -1]], [cutoff], linestyle=(0, (4, 1.5)), **style)
    ax.set_ylim(bottom=0)
    return finish(ax, TIME, (POWER[0] + averaged, "W"))


def rates(schedule: Schedule, *, ax: Axes | None = None) -> Axes:
    """Draw each user's rate, in bit/s (Corollary 1).

    Parameters
    ----------
    schedule, ax
        As for `power_split`.
    """
    ax = ax or panels()[0]
    edges, values, averaged = _legible(schedule, schedule.rates)
    for user, row in enumerate(values):
        name = f"$r_{{{user + 1}}}$" if len(values) <= _MOST_NAMED else None
        style = user_line(user) | ({"linestyle": "-", "linewidth": 0.7} if row.size > 50 else {})
        staircase(ax, edges, row, label=name, clip_on=False, **style)
    ax.set_ylim(bottom=0)
    return finish(ax, TIME, ("Rate" + averaged, "bit/s"))


def energy(harvest: Harvest, schedules: Mapping[str, Schedule], *, ax: Axes | None = None) -> Axes:
    """Draw the energy that schedules spend, in J, in the tunnel of harvest and battery (Lemma 3).

    Parameters
    ----------
    harvest : Harvest
    schedules : dict of Schedule
        By name. The plot ends with the longest.
    ax : matplotlib.axes.Axes, optional
    """
    ax = ax or panels()[0]
    edges, arrivals = harvest.epochs(max(s.completion_time for s in schedules.values()))
    every = max(1, arrivals.size // 2000)
    edges, ceiling = np.append(edges[:-1:every], edges[-1]), arrivals.cumsum()[::every]
    floor = np.maximum(ceiling - harvest.battery, 0.0)
    ax.stairs(ceiling, edges, baseline=floor, fill=True, color=PALE)
    staircase(ax, edges, ceiling, color=GREY, linewidth=0.9, label="Harvested")
    if floor.any():
        staircase(
            ax, edges, floor, color=GREY, linewidth=0.9, linestyle=":", label="Harvested less $C$"
        )
    for index, (name, schedule) in enumerate(schedules.items()):
        spent = np.append(0.0, np.cumsum(schedule.total_power * schedule.durations))
        ax.plot(schedule.edges, spent, label=name, **other_line(index))
    ax.set_ylim(bottom=0)
    return finish(ax, TIME, ("Energy so far", "J"))


def schedule_figure(schedule: Schedule) -> Figure:
    """Return a figure of the power split above the rates, headed by the completion time.

    Parameters
    ----------
    schedule : Schedule
    """
    top, bottom = panels(2, height=2.1)
    power_split(schedule, ax=top).set_xlabel("")
    rates(schedule, ax=bottom)
    heading = f"$T$ = {quantity(schedule.completion_time, 's')}"
    if schedule.cutoffs is not None and schedule.cutoffs.size == 1 and schedule.bits.all():
        heading += f",   $P_c$ = {quantity(schedule.cutoffs, 'W')}"
    figure = figure_of(top)
    figure.suptitle(heading, fontsize=9)
    return figure


def split_panels(schedules: Mapping[str, Schedule]) -> Figure:
    """Return a figure with one titled panel of `power_split` for each schedule, on equal scales.

    Parameters
    ----------
    schedules : dict of Schedule
        By title. Power above three times the highest cut-off is cropped, and its peak written in.
    """
    axes = panels(len(schedules), height=1.25 + 0.6 / len(schedules))
    peak = max(map(_peak, schedules.values()))
    # A final burst would flatten the cut-offs, which are the point, so it is cropped and labelled.
    cutoffs = [s.cutoffs.max(initial=0.0) for s in schedules.values() if s.cutoffs is not None]
    top = min(1.05 * peak, 3 * max(cutoffs, default=0.0) or np.inf) or 1.0
    for ax, (title, schedule) in zip(axes, schedules.items(), strict=True):
        ax.set_ylim(0, top)
        if (cropped := schedule.total_power > top).any():
            note = f"up to {quantity(schedule.total_power.max(), 'W', 3)}"
            corner = (schedule.edges[cropped.argmax()], top)
            ax.annotate(note, corner, (-3, -1), textcoords="offset points", ha="right", va="top")
        power_split(schedule, ax=ax).set_title(title)
        ax.legend().remove()
        ax.label_outer()
    figure = figure_of(axes[0])
    figure.legend(*axes[-1].get_legend_handles_labels(), loc="outside upper center", ncols=4)
    return figure


def _peak(schedule: Schedule) -> float:
    return float(schedule.total_power.max(initial=0.0))


def _legible(schedule: Schedule, values: Array) -> tuple[Array, Array, str]:
    """Average over bins when there are more segments than the eye can tell apart."""
    if schedule.durations.size <= _MOST_STEPS:
        return schedule.edges, values, ""
    end = schedule.completion_time
    width = end / _MOST_STEPS
    if end > 14 * _DAY:  # whole days, or the bins would beat against the sun
        width = math.ceil(width / _DAY) * _DAY
    edges = np.append(np.arange(math.ceil(end / width - 1e-6)) * width, end)
    totals = np.cumsum(values * schedule.durations, axis=1)
    sampled = [np.interp(edges, schedule.edges, np.append(0.0, row)) for row in totals]
    return edges, np.diff(sampled) / np.diff(edges), f", mean over {quantity(width, 's', 2)}"
