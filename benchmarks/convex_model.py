"""The throughput problem as one would give it to CVXPY: sparse, well scaled, with no lemma used."""

import cvxpy as cp
import numpy as np
from numpy.typing import ArrayLike

from ehbc import Channel, Harvest


def solve_with_cvxpy(
    harvest: Harvest, channel: Channel, deadline: float, weights: ArrayLike
) -> tuple[float, str]:
    """Return the largest weighted sum of bits that Clarabel finds, and its status."""
    edges, energies = harvest.epochs(deadline)
    # In SI units Clarabel fails, so power is counted in smallest noises and time in mean epochs.
    watt, second = channel.noise.min(), deadline / energies.size
    noise, mu = channel.noise[channel.order] / watt, np.asarray(weights)[channel.order]
    lengths, arrivals = np.diff(edges) / second, energies / (watt * second)

    nats = cp.Variable((channel.users, lengths.size), nonneg=True)
    level = cp.Variable(lengths.size, nonneg=True)  # just after each arrival
    rises = np.diff(noise, prepend=0.0)
    power = sum(rise * cp.exp(cp.sum(nats[m:], axis=0)) for m, rise in enumerate(rises)) - noise[-1]
    carried = cp.hstack([level[1:] - arrivals[1:], np.zeros(1)])
    spent = cp.multiply(lengths, power)
    limits = [level[0] <= arrivals[0], spent <= level, spent + carried <= level]
    if np.isfinite(harvest.battery):
        limits.append(level <= harvest.battery / (watt * second))
    problem = cp.Problem(cp.Maximize(mu @ nats @ lengths), limits)
    problem.solve(solver=cp.CLARABEL)
    return float(problem.value * second * channel.bandwidth / np.log(2)), str(problem.status)
