"""Certificates: a proof that a schedule is optimal, or an account of what it loses.

Put any price on energy in each epoch. Bits are concave in power, so no feasible schedule earns more
than the Lagrange dual function at those prices. The taut string only suggests the prices: if it
were wrong, the bound would still hold, and the gap would not close.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from .channel import Channel
from .checks import Array, amount, instance, user_weights
from .display import quantity
from .power import Blocks, total_power
from .schedule import Schedule
from .split import Stack, cut_at, cutoffs_for_weights, weights_for_cutoffs


@dataclass(frozen=True, eq=False, repr=False)
class Certificate:
    """What `certify` found. N is the number of epochs between arrivals.

    Attributes
    ----------
    ok : bool
        The schedule is feasible and its gap is within the tolerance.
    feasible : bool
        It never spends energy that the battery does not hold.
    gap : float
        ``(bound - value) / bound``. Only an infeasible schedule can make it clearly negative.
    value : float
        The schedule's weighted bits.
    bound : float
        The dual bound on the weighted bits of any feasible schedule.
    overdraw : float
        The most energy spent ahead of its arrival, in J.
    weights : ndarray, shape (users,)
    edges : ndarray, shape (N + 1,)
        Of the epochs, in s.
    prices : ndarray, shape (N,)
        The worth of energy in each epoch, in weighted bit/J.
    multipliers : ndarray, shape (2, N)
        The KKT multipliers at the end of each epoch, in weighted bit/J. Row 0, the paper's lambda,
        is for an empty battery: the price falls by it. Row 1 is for a full one: the price rises.
    stored : ndarray, shape (N,)
        The schedule's battery level at the end of each epoch, before the next arrival, in J.
    reasons : tuple of str
        Why the schedule is not `ok`, and by how much.
    tolerance : float
    """

    ok: bool
    feasible: bool
    gap: float
    value: float
    bound: float
    overdraw: float
    weights: Array
    edges: Array
    prices: Array
    multipliers: Array
    stored: Array
    reasons: tuple[str, ...]
    tolerance: float

    def __bool__(self) -> bool:
        return self.ok

    def __repr__(self) -> str:
        if self.ok:
            return f"optimal: feasible, and within {self.tolerance:g} of the dual bound"
        verdict = f"not optimal: {_percent(self.gap)} below the dual bound"
        return "\n- ".join([verdict if self.feasible else "not feasible", *self.reasons])


def certify(
    schedule: Schedule, weights: ArrayLike | None = None, *, tolerance: float = 1e-9
) -> Certificate:
    """Grade a schedule from its edges and powers alone, by the KKT conditions of Section III.

    A schedule that is `ok` delivers a point on the boundary of D(T), so no schedule delivers the
    same bits sooner: one certificate serves both problems (Section IV).

    Parameters
    ----------
    schedule : Schedule
    weights : array_like, shape (users,), optional
        By default the schedule's own. If it has none, those most favourable to it: the gap then
        says how much more every user could have had at once.
    tolerance : float
        Relative, on the gap and on the energy overdrawn.

    Returns
    -------
    Certificate
    """
    instance("schedule", schedule, Schedule)
    tolerance = amount("tolerance", tolerance)
    harvest, channel = schedule.harvest, schedule.channel
    best = total_power(harvest, schedule.completion_time)
    if weights is None:
        weights = _kindest_weights(schedule, best) if schedule.weights is None else schedule.weights
    weights = user_weights(weights, channel.users)

    edges, arrivals = harvest.epochs(schedule.completion_time)
    harvested = arrivals.cumsum()
    stored, spilt = _run_battery(schedule, edges, arrivals)
    rounding = 4 * np.finfo(float).eps * np.arange(1, edges.size) * harvested
    overdrawn = -stored > tolerance * np.minimum(harvested, harvest.battery) + rounding

    # The price is the slope of weighted rate against power, at the suggested power.
    slopes = (weights[:, None] / (channel.noise[:, None] + best.powers)).max(axis=0)
    block_prices = slopes * (channel.bandwidth / math.log(2))
    prices = block_prices[best.edges.searchsorted(edges[:-1], side="right") - 1]
    fall = -np.diff(prices, append=0.0)
    multipliers = np.maximum([fall, -fall], 0.0)
    room = np.minimum(harvest.battery - arrivals[1:], harvested[:-1])  # the most carried over
    profit = _worth(channel, weights, best.powers) @ best.durations - block_prices @ best.energies
    bound = float(profit + prices @ arrivals + multipliers[1, :-1] @ room)
    value = float(weights @ schedule.bits)
    gap = (bound - value) / max(bound, value) if bound != value else 0.0

    reasons = []
    if overdrawn.any():
        k = np.where(overdrawn, stored, 0.0).argmin()
        share = f" ({_percent(-stored[k] / harvested[k])} of the harvest)" if harvested[k] else ""
        reasons.append(
            f"it overdraws the battery by {quantity(-stored[k], 'J')}{share} "
            f"by t = {quantity(edges[k + 1], 's')}"
        )
    elif gap > tolerance:
        unused = {"left unspent at the end": stored[-1], "lost to a full battery": spilt}
        reasons = _losses(schedule, weights, best, bound, unused, harvested[-1], tolerance)
    return Certificate(
        ok=not overdrawn.any() and gap <= tolerance,
        feasible=not overdrawn.any(),
        gap=gap,
        value=value,
        bound=bound,
        overdraw=float(-stored.min(initial=0.0)) + 0.0,
        weights=weights,
        edges=edges,
        prices=prices,
        multipliers=multipliers,
        stored=stored,
        reasons=tuple(reasons),
        tolerance=tolerance,
    )


def _kindest_weights(schedule: Schedule, best: Blocks) -> Array:
    """Return the normal of D(T) where the ray through the schedule's bits leaves it."""
    channel, bits = schedule.channel, schedule.bits
    if not bits.any():
        return np.ones(channel.users)
    stack = Stack(channel, best)
    widths = stack.fill(stack.reach(bits) * bits)[0]
    return weights_for_cutoffs(channel, widths.cumsum()[:-1])


def _run_battery(schedule: Schedule, edges: Array, arrivals: Array) -> tuple[Array, float]:
    """Return the level at the end of each epoch, and the energy spilt for lack of room."""
    if not arrivals.size:
        return arrivals, 0.0
    grid = np.union1d(edges, schedule.edges)
    power = schedule.total_power[schedule.edges.searchsorted(grid[:-1], side="right") - 1]
    spent = np.add.reduceat(power * np.diff(grid), grid.searchsorted(edges[:-1]))
    balance = np.cumsum(arrivals - spent)
    excess = np.append(0.0, balance[:-1]) + arrivals - schedule.harvest.battery
    spilt = np.maximum.accumulate(np.maximum(excess, 0.0))
    return balance - spilt, float(spilt[-1])


def _worth(channel: Channel, weights: Array, total: Array) -> Array:
    """Return the weighted rate of each total power under the best split."""
    cutoffs = cutoffs_for_weights(channel, weights, total.max(initial=0.0))
    return weights @ channel.rates(cut_at(channel, total, cutoffs))


def _losses(
    schedule: Schedule,
    weights: Array,
    best: Blocks,
    bound: float,
    unused: dict[str, float],
    harvested: float,
    tolerance: float,
) -> list[str]:
    """Divide the gap between the total power and its split."""
    channel, total = schedule.channel, schedule.total_power
    well_split = float(_worth(channel, weights, total) @ schedule.durations)
    notable = (1 - weights @ schedule.bits / bound) / 1000  # of the gap
    reasons = []
    if (loss := 1 - well_split / bound) > notable:
        causes = [
            f"{quantity(energy, 'J')} ({_percent(energy / harvested)} of the harvest) is {fate}"
            for fate, energy in unused.items()
            if energy > tolerance * harvested
        ]
        cause = ", and ".join(causes) or "it is less even than the battery allows"
        reasons.append(f"the total power costs {_percent(loss)}: {cause}")
    if (loss := float(well_split - weights @ schedule.bits) / bound) > notable:
        right = cutoffs_for_weights(channel, weights, max(total.max(), best.powers.max()))
        used = schedule.powers[channel.order].cumsum(axis=0).max(axis=1)[:-1]
        reasons.append(
            f"the split costs {_percent(loss)}: the cut-off should stay at "
            f"{quantity(right, 'W', 5)} throughout, and here reaches {quantity(used, 'W', 5)}"
        )
    return reasons


def _percent(share: float) -> str:
    return f"{100 * share:.3g}%"
