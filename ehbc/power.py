"""The optimal total power: a string pulled taut under the cumulative harvest (Lemma 3).

A string takes in arrivals from left to right and can be tied off at the last of them, or at any
later deadline. `extend` leaves the old string as it was, so a search repeats no work.
"""

import copy
from collections import deque
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import isotonic_regression

from .checks import Array
from .harvest import Harvest

_CHUNK = 16_384  # arrivals taken in at a time, to stay in the cache and bound the memory


class Blocks(NamedTuple):
    """Stretches of constant total power: K + 1 edges in s, and K energies in J."""

    edges: Array
    energies: Array

    @property
    def durations(self) -> Array:
        """In s, shape (K,)."""
        return self.edges[1:] - self.edges[:-1]

    @property
    def powers(self) -> Array:
        """In W, shape (K,)."""
        return self.energies / self.durations

    def joined(self, first: NDArray[np.intp]) -> "Blocks":
        """Join the blocks into runs that begin at the positions `first`."""
        edges = np.concatenate([self.edges[first], self.edges[-1:]])
        return Blocks(edges, np.add.reduceat(self.energies, first))

    def merged(self) -> "Blocks":
        """Join neighbours whose powers differ by rounding alone."""
        powers = self.powers
        if powers.size < 2:
            return self
        new = np.concatenate([[True], np.abs(np.diff(powers)) > 1e-12 * powers[1:]])
        if new.all():
            return self
        # Many tiny steps in a row add up to a real slope, which must stay.
        run_start = powers[new][new.cumsum() - 1]
        return self.joined(np.flatnonzero(new | (np.abs(powers - run_start) > 1e-11 * powers)))


_NOTHING = Blocks(np.zeros(1), np.zeros(0))


class _Hull:
    """Unlimited battery: the powers are the isotonic regression of energy over duration."""

    def __init__(self, times: Array, energies: Array) -> None:
        self.times, self.energies = times, energies
        self.count = 1
        # The blocks up to the latest arrival taken in: so far, only the wait for the first.
        self._closed = Blocks(np.array([0.0, times[0]]), np.zeros(1)) if times[0] else _NOTHING

    def extend(self, count: int) -> Self:
        """Return the string over the first `count` arrivals."""
        longer = copy.copy(self)
        while longer.count < count:
            # Each pass goes over the blocks again, so it must take in at least as many arrivals.
            first = longer.count
            last = longer.count = min(first + max(_CHUNK, longer._closed.edges.size), count)
            longer._closed = longer._pool(
                self.times[first:last], self.energies[first - 1 : last - 1]
            )
        return longer

    def blocks(self, deadline: float) -> Blocks:
        """Tie the string off at a deadline no earlier than its latest arrival."""
        if deadline == self.times[self.count - 1]:
            return self._closed
        return self._pool(np.array([deadline]), self.energies[self.count - 1 : self.count])

    def _pool(self, ends: Array, energies: Array) -> Blocks:
        edges = np.concatenate([self._closed.edges, ends])
        raw = Blocks(edges, np.concatenate([self._closed.energies, energies]))
        durations = raw.durations
        fit = isotonic_regression(raw.energies / durations, weights=durations)
        return raw.joined(fit.blocks[:-1])


# A corner of the tunnel: time, energy spent, slope from the corner before it, and a mark, which is
# k where the battery is empty before arrival k and ~k where it is full after it.
_Corner = tuple[float, float, float, int]


class _Funnel:
    """Finite battery: the shortest path between the harvest and the harvest less the capacity.

    The path is settled up to an apex. From there one chain of corners leads to the latest point of
    the ceiling and one to that of the floor. Each corner enters and leaves a chain once.
    """

    def __init__(self, times: Array, energies: Array, battery: float) -> None:
        self.times, self.energies, self._battery = times, energies, battery
        self.count = 1
        self._harvested = np.cumsum(energies)
        self._settled = np.zeros(1, dtype=np.intp)
        self._apex = (0.0, 0.0)
        self._ceiling: deque[_Corner] = deque()
        self._floor: deque[_Corner] = deque()

    def extend(self, count: int) -> Self:
        """Return the string over the first `count` arrivals."""
        longer = copy.copy(self)
        ceiling = longer._ceiling = self._ceiling.copy()
        floor = longer._floor = self._floor.copy()
        marks: list[int] = []
        for first in range(self.count, count, _CHUNK):
            last = min(first + _CHUNK, count)
            tops = self._harvested[first - 1 : last - 1]
            bottoms = tops - (self._battery - self.energies[first:last])
            times = self.times[first:last].tolist()
            for k, time, top, bottom in zip(
                range(first, last), times, tops.tolist(), bottoms.tolist(), strict=True
            ):
                longer._reach(time, top, k, ceiling, floor, 1.0, marks)
                longer._reach(time, bottom, ~k, floor, ceiling, -1.0, marks)
        longer._settled = np.concatenate([self._settled, np.array(marks, dtype=np.intp)])
        longer.count = count
        return longer

    def blocks(self, deadline: float) -> Blocks:
        """Tie the string off at a deadline no earlier than its latest arrival."""
        if not deadline:
            return _NOTHING
        end, settled, used = self, list[int](), self.count - 1
        if deadline > self.times[used]:
            end, total, used = self.extend(self.count), float(self._harvested[used]), self.count
            end._reach(deadline, total, used, end._ceiling, end._floor, 1.0, settled)
        rest = settled + [corner[3] for corner in end._ceiling]
        marks = np.concatenate([self._settled, np.array(rest[:-1], dtype=np.intp)])
        first = np.where(marks < 0, ~marks, marks)
        # Summing each block's arrivals afresh avoids the rounding of the running total.
        carried = np.where(marks < 0, self._battery - self.energies[first], 0.0)
        energies = np.add.reduceat(self.energies[:used], first) - np.diff(carried, append=0)
        return Blocks(np.append(self.times[first], deadline), np.maximum(energies, 0.0))

    def _reach(
        self,
        time: float,
        energy: float,
        mark: int,
        near: deque[_Corner],
        far: deque[_Corner],
        side: float,
        settled: list[int],
    ) -> None:
        while near:
            before = near[-1]
            slope = (energy - before[1]) / (time - before[0])
            if side * (slope - before[2]) > 0:
                break
            near.pop()
        else:
            # In plain view of the apex, unless the far chain is in the way: then bend around it.
            slope = (energy - self._apex[1]) / (time - self._apex[0])
            while far and far[0][0] < time and side * (slope - far[0][2]) < 0:
                corner = far.popleft()
                self._apex = corner[:2]
                settled.append(corner[3])
                slope = (energy - corner[1]) / (time - corner[0])
        near.append((time, energy, slope, mark))


String = _Hull | _Funnel


def taut_string(harvest: Harvest, deadline: float = np.inf) -> String:
    """Start a string over the arrivals before `deadline`, with the first of them taken in."""
    count = harvest.times.searchsorted(deadline)
    times, energies = harvest.times[:count], harvest.energies[:count]
    if not energies.all():
        some = np.flatnonzero(energies > 0)
        times, energies = times[some], energies[some]
    if not times.size:
        times = energies = np.zeros(1)
    if harvest.battery == np.inf or harvest.battery >= energies.sum():
        return _Hull(times, energies)
    if times[0] > 0:
        times, energies = np.append(0.0, times), np.append(0.0, energies)
    return _Funnel(times, np.minimum(energies, harvest.battery), harvest.battery)


def total_power(harvest: Harvest, deadline: float) -> Blocks:
    """Return the optimal total power up to `deadline`. Channel and weights play no part."""
    string = taut_string(harvest, deadline)
    return string.extend(string.times.size).blocks(deadline).merged()
