"""Finds the jumps in fields on a fine grid, and the values that count as true there.

A grid smears a jump over a few cells, so it cannot say on which side of the jump a nearby point
lies. Any value between the two sides must then count as true.
"""

from functools import reduce

import numpy as np

from solver.arrays import Real

# A captured shock is about this many cells from its middle to either side. A wider band would
# forgive a misplaced shock, and a narrower one would count the reference's smearing as an error.
_NEAR_CELLS = 2
# A jump has most of its rise within the near cells. A smooth slope has a quarter of it there.
_FAR_CELLS, _NEAR_SHARE = 8, 0.5
# A jump below this share of its field's range is too faint to matter to a norm.
_FAINT = 0.02


def _extremes(fields: Real, cells: int, wraps: bool) -> Real:
    """Returns the least and the greatest value within this many cells of each point."""
    n = fields.shape[1]
    padded = np.pad(fields, ((0, 0), (cells, cells)), "wrap" if wraps else "edge")
    shifted = [padded[:, first : first + n] for first in range(2 * cells + 1)]
    return np.array([reduce(np.minimum, shifted), reduce(np.maximum, shifted)])


def bounds_of(fields: Real, wraps: bool) -> Real:
    """Returns the least and the greatest value (2, p, n). They differ only at a jump."""
    near, far = _extremes(fields, _NEAR_CELLS, wraps), _extremes(fields, _FAR_CELLS, wraps)
    faint = _FAINT * np.ptp(fields, axis=1, keepdims=True)
    is_jump = near[1] - near[0] > np.maximum(_NEAR_SHARE * (far[1] - far[0]), faint)
    return np.where(is_jump, near, fields)


def shows_jump(fields: Real, wraps: bool = True) -> bool:
    least, greatest = bounds_of(fields, wraps)
    return bool((least < greatest).any())


def interpolated(values: Real, n: int) -> Real:
    """Resamples periodic values along the last axis to n points, by straight lines."""
    count = values.shape[-1]
    left, remainder = np.divmod(np.arange(n) * count, n)
    before, after = values[..., left], values[..., (left + 1) % count]
    return np.asarray(before + (after - before) * (remainder / n))
