"""Causal policies, and a simulator that turns one into a schedule. This goes beyond the paper."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from .channel import Channel
from .checks import Array, amount, instance, per_user, user_weights
from .harvest import Harvest
from .schedule import Schedule
from .split import cut_at, cutoffs_for_weights

MAX_DECISIONS = 10_000_000


@dataclass(frozen=True, slots=True)
class State:
    """All that a node knows when it decides.

    Attributes
    ----------
    time : float
        Now, in s.
    deadline : float
        In s.
    stored : float
        The battery's level, with what has just arrived, in J.
    battery : float
        Its capacity, in J.
    arrival : float
        What has just arrived, in J, whether it fitted or not.
    harvested : float
        All that has arrived so far, in J.
    """

    time: float
    deadline: float
    stored: float
    battery: float
    arrival: float
    harvested: float


Policy = Callable[[State], ArrayLike]


def simulate(
    harvest: Harvest,
    channel: Channel,
    policy: Policy,
    deadline: float,
    weights: ArrayLike,
    *,
    step: float | None = None,
) -> Schedule:
    """Run a policy that cannot see the future.

    The policy is asked at time 0 and at every arrival, also one of zero energy. Its power holds
    until it is asked again, or until the battery is empty.

    Parameters
    ----------
    harvest : Harvest
    channel : Channel
    policy : callable
        Takes a `State` and returns a power in W: either one for each user, or a total, which is
        split at the weights' cut-offs (Lemma 4 needs no foresight).
    deadline : float
        In s.
    weights : array_like, shape (users,)
    step : float, optional
        Also ask the policy every `step` s.

    Returns
    -------
    Schedule
        Always feasible. It carries the weights, so `certify` gives its gap to the offline optimum.
    """
    instance("harvest", harvest, Harvest)
    instance("channel", channel, Channel)
    if not callable(policy):
        raise ValueError(f"policy must be a function of a State, not {type(policy).__name__}")
    weights = user_weights(weights, channel.users)
    deadline = amount("deadline", deadline, zero=True)
    instants, arrivals = _decisions(harvest, deadline, step)

    edges, totals, own_splits = [0.0], list[float](), {}
    stored = harvested = 0.0
    for time, until, arrival in zip(instants[:-1], instants[1:], arrivals, strict=True):
        stored, harvested = min(stored + arrival, harvest.battery), harvested + arrival
        answer = policy(State(time, deadline, stored, harvest.battery, arrival, harvested))
        power, split = _checked(answer, channel, time)
        end = until
        if power * (until - time) > stored * (1 + 4e-16):
            end = math.nextafter(time + stored / power, 0.0)  # rounded down, so as not to overdraw
        if end > time:
            if split is not None:
                own_splits[len(totals)] = split
            edges.append(end)
            totals.append(power)
            stored = max(stored - power * (end - time), 0.0) if end == until else 0.0
        if end < until:
            edges.append(until)
            totals.append(0.0)

    cutoffs = cutoffs_for_weights(channel, weights, max(totals, default=0.0))
    powers = cut_at(channel, np.array(totals), cutoffs)
    for k, split in own_splits.items():
        powers[:, k] = split
    return Schedule(harvest, channel, edges, powers, weights=weights)


def spend_as_harvested(slot: float) -> Policy:
    """Return the policy that saves nothing: it spreads what it holds over the next `slot` s."""
    return fixed_fraction(1.0, slot)


def constant_power(power: float) -> Policy:
    """Return the policy that sends at `power` W whenever the battery is not empty."""
    return partial(_constant, amount("power", power, zero=True))


def fixed_fraction(fraction: float, slot: float) -> Policy:
    """Return the policy that spends `fraction` of the battery's level in each `slot` s.

    Shaviv and Özgür (arXiv:1511.00353) take the mean arrival, each capped at the capacity, divided
    by the capacity.
    """
    return partial(_proportional, amount("fraction", fraction, largest=1.0) / amount("slot", slot))


# Not closures, so that the policies can be pickled.
def _constant(power: float, state: State) -> float:
    return power


def _proportional(rate: float, state: State) -> float:
    return rate * state.stored


def _decisions(
    harvest: Harvest, deadline: float, step: float | None
) -> tuple[list[float], list[float]]:
    """Return the instants of decision followed by the deadline, and what arrives at each."""
    count = int(harvest.times.searchsorted(deadline))
    ticks = 0 if step is None else math.ceil(deadline / amount("step", step))
    if count + ticks > MAX_DECISIONS:
        raise ValueError(
            f"{count + ticks:.3g} decisions are more than the limit, {MAX_DECISIONS:,}"
        )
    clock = np.minimum(np.arange(ticks) * (step or 0.0), deadline)
    instants = np.unique(np.concatenate([[0.0, deadline], harvest.times[:count], clock]))
    arrivals = np.zeros(instants.size - 1)
    arrivals[instants.searchsorted(harvest.times[:count])] = harvest.energies[:count]
    return instants.tolist(), arrivals.tolist()


def _checked(answer: ArrayLike, channel: Channel, time: float) -> tuple[float, Array | None]:
    """Return the total power that a policy asked for, and its split if it gave one."""
    if isinstance(answer, float) and 0 <= answer <= 1e60:
        return answer, None
    if answer is None:
        raise ValueError(f"the policy returned None at t = {time:g} s, but must return a power")
    name = f"the policy's power at t = {time:g} s"
    if np.ndim(answer) == 0:
        return float(per_user(name, answer, 1, smallest=0.0)[0]), None
    split = per_user(name, answer, channel.users, smallest=0.0)
    return float(split.sum()), split
