"""Energy arrivals and the battery that receives them."""

import math

import numpy as np
from numpy.typing import ArrayLike

from .checks import Array, Value, amount, amounts, floats
from .display import quantity


class Harvest(Value):
    """Packets of energy that arrive at known instants (Section II).

    Arrivals are stored in order of time, and simultaneous ones are added up.

    Parameters
    ----------
    times : array_like, shape (N,)
        In s, from 0. The battery is empty before the first arrival.
    energies : array_like, shape (N,)
        In J.
    battery : float
        Capacity in J. An arrival goes through the battery, so what does not fit is lost.
    """

    _fields = ("times", "energies", "battery")
    times: Array
    energies: Array
    battery: float

    def __init__(self, times: ArrayLike, energies: ArrayLike, battery: float = math.inf) -> None:
        times = amounts("times", times)
        energies = amounts("energies", energies, smallest=0.0)
        if times.size != energies.size:
            raise ValueError(f"times has length {times.size}, but energies has {energies.size}")
        if not times.size:
            raise ValueError("times and energies are empty: a harvest needs at least one arrival")
        if floats("battery", battery, ndim=0) != math.inf:
            amount("battery", battery, largest=math.inf)
        if (times[1:] <= times[:-1]).any():
            times, slots = np.unique(times, return_inverse=True)
            energies = np.bincount(slots, weights=energies).astype(np.float64)
        self._set(times=times, energies=energies, battery=float(battery))

    def with_battery(self, battery: float) -> "Harvest":
        """Return the same arrivals with a battery of another capacity, in J."""
        return Harvest(self.times, self.energies, battery)

    def epochs(self, deadline: float) -> tuple[Array, Array]:
        """Cut the time before `deadline`, in s, at the arrivals (Lemma 1).

        Returns
        -------
        edges : ndarray, shape (N + 1,)
            In s, from 0 to the deadline.
        energies : ndarray, shape (N,)
            What arrives as each epoch begins, in J, but no more than the battery holds.
        """
        deadline = amount("deadline", deadline, zero=True, largest=1e250)
        count = self.times.searchsorted(deadline)
        start = [0.0] if deadline and self.times[0] else []
        energies = np.minimum(self.energies[:count], self.battery)
        edges = np.concatenate([start, self.times[:count], [deadline]])
        return edges, np.concatenate([start, energies])

    def __repr__(self) -> str:
        battery = "unlimited" if self.battery == math.inf else quantity(self.battery, "J")
        return (
            f"<Harvest: {self.times.size:,} arrival(s), {quantity(self.energies.sum(), 'J')} "
            f"by {quantity(self.times[-1], 's')}, battery {battery}>"
        )
