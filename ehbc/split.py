"""Cut-off levels: how the total power is shared among the users (Lemma 4).

From the strongest up, each user owns one layer of the total power. Cut-offs and layer widths are
listed in that order; bits, weights and powers are in the caller's order of users.
"""

import math

import numpy as np
from scipy.optimize import brentq

from .channel import Channel
from .checks import MAX_CELLS, Array
from .power import Blocks

# For scipy's root finders: stop on relative precision alone, at the last bit.
EXACT = {"xtol": 1e-300, "rtol": 4 * np.finfo(float).eps, "maxiter": 5000}


def cutoffs_for_weights(channel: Channel, weights: Array, peak: float) -> Array:
    """Give each level z up to `peak` to the user with the largest weight / (noise + z)."""
    noise, mu = channel.noise[channel.order], weights[channel.order]
    lead = mu - mu[:, None]
    # overtakes[i, j]: the level above which the weaker user j is worth more than user i.
    overtakes = np.divide(_cross(mu, noise), lead, out=np.full_like(lead, np.inf), where=lead > 0)
    beats_all = np.maximum.accumulate(overtakes, axis=0)
    beats_all[np.tri(channel.users, dtype=bool)] = np.inf
    return np.maximum.accumulate(np.clip(beats_all[:-1].min(axis=1), 0.0, peak))


def _cross(a: Array, b: Array) -> Array:
    """Return a[i] b[j] - a[j] b[i] by Dekker's exact product: at low SNR they all but cancel."""
    both = np.array([a, b])
    spread = both * (2.0**27 + 1)
    high = spread - (spread - both)
    low = both - high
    a_high, a_low, product = high[0, :, None], low[0, :, None], a[:, None] * b
    error = a_high * high[1] - product + a_high * low[1] + a_low * high[1] + a_low * low[1]
    return np.asarray((product - product.T) + (error - error.T))


def weights_for_cutoffs(channel: Channel, cutoffs: Array) -> Array:
    """Return weights, the largest being 1, under which neighbours tie at their cut-off."""
    noise = channel.noise[channel.order]
    rising = np.cumprod(np.append(1.0, (noise[1:] + cutoffs) / (noise[:-1] + cutoffs)))
    weights = np.empty(channel.users)
    weights[channel.order] = rising / rising[-1]
    return weights


def share_out(channel: Channel, total: Array, widths: Array) -> Array:
    """Cut total powers, shape (K,), into layers of the given widths: shape (users, K)."""
    if channel.users * total.size > MAX_CELLS:
        raise ValueError(
            f"{channel.users} users over {total.size:,} segments make a schedule of more than "
            f"the limit of {MAX_CELLS:,} powers"
        )
    powers = np.empty((channel.users, total.size))
    for user, width in zip(channel.order, widths, strict=True):
        powers[user] = np.minimum(total, width)
        total = total - powers[user]
    return powers


def cut_at(channel: Channel, total: Array, cutoffs: Array) -> Array:
    """Cut total powers, shape (K,), at the cut-offs: shape (users, K)."""
    levels = np.concatenate([[0.0], cutoffs, [np.inf]])
    widths = levels[1:] - levels[:-1]
    # Whoever owns the peak takes all that is left, so that rounding leaves no crumbs above it.
    widths[levels[1:] >= total.max(initial=0.0)] = np.inf
    return share_out(channel, total, widths)


class Stack:
    """Blocks of total power in ascending order, on which a layer's width has a closed form."""

    def __init__(self, channel: Channel, blocks: Blocks) -> None:
        durations = blocks.durations
        powers = blocks.energies / durations
        order = powers.argsort(kind="stable")
        self._channel = channel
        self._powers, self._durations = powers[order], durations[order]
        self._time_above = self._durations[::-1].cumsum()[::-1]

    def fill(self, bits: Array) -> tuple[Array, float]:
        """Give each user, from the strongest up, the thinnest layer that carries its bits.

        Returns
        -------
        widths : ndarray, shape (users,)
            In W. Widths rather than levels, so that a thin layer high up keeps its precision.
        surplus : float
            Bits that the last user served could have on top, or minus the bits left undelivered.
        """
        channel = self._channel
        bits_per_nat = channel.bandwidth / math.log(2)
        demands = bits[channel.order] / bits_per_nat
        widths, surplus = np.zeros(channel.users), 0.0
        left, first, level = self._powers, 0, 0.0
        for m in demands.nonzero()[0]:
            noise = channel.noise[channel.order[m]] + level
            rates = np.log1p(left / noise)
            whole = (self._durations[first:] * rates).cumsum()
            surplus = float((whole[-1] if whole.size else 0.0) - demands[m])
            if surplus <= 0:
                widths[m] = left.max(initial=0.0)
                return widths, (surplus - demands[m + 1 :].sum()) * bits_per_nat
            # What a layer as high as block k carries: the blocks below whole, the others cut off.
            carried = whole[:-1] + rates[:-1] * self._time_above[first + 1 :]
            k = int(carried.searchsorted(demands[m]))
            rate = (demands[m] - (whole[k - 1] if k else 0.0)) / self._time_above[first + k]
            widths[m] = min(noise * math.expm1(min(rate, rates[k])), left[k])
            left, first, level = left[k:] - widths[m], first + k, level + widths[m]
        return widths, surplus * bits_per_nat

    def reach(self, bits: Array) -> float:
        """Return the largest multiple of `bits`, which are not all zero, that the blocks carry."""
        channel = self._channel
        best = self._durations @ np.log1p(self._powers / channel.noise.min())
        # No split carries more bits in all than the strongest user would get alone.
        most = 2 * float(best) * channel.bandwidth / math.log(2) / float(bits.sum())
        if not most:
            return 0.0
        return float(brentq(_margin, 0.0, most, args=(self, bits), **EXACT))


def _margin(multiple: float, stack: Stack, bits: Array) -> float:
    # A demand of nothing has no last user and so no surplus, but it is met.
    return stack.fill(multiple * bits)[1] if multiple else 1e-300
