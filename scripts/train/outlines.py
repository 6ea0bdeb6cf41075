"""How sharp a depth map's edges are, and how near they lie to the texture's.

`src/analysis/edges.rs` measures the same.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

REACH, MIN_HEIGHT = 5, 10
# A frame with few edges leans toward the values of exact depth, as if it had this many more of those.
PRIOR_EDGES, PRIOR = 20, np.array([0.9, 0.5, 0.7])


def sums_along_rows(depth: NDArray, colour: NDArray) -> NDArray:
    """The number of edges, the sum of their steepness, and how many lie on a texture edge and within a pixel of one."""
    steps = sliding_window_view(np.abs(np.diff(depth, axis=1)), 2 * REACH + 1, 1)
    heights = np.abs(depth[:, 2 * REACH + 1 :] - depth[:, : -2 * REACH - 1])
    middle = steps[..., REACH]
    rows, columns = np.nonzero((heights >= MIN_HEIGHT) & (middle > steps[..., 0] + steps[..., -1]))
    is_edge = steps[rows, columns].argmax(1) == REACH
    at = rows[is_edge], columns[is_edge]

    colour_steps = sliding_window_view(np.abs(np.diff(colour, axis=1)).sum(2), 2 * REACH + 1, 1)
    distance = np.abs(colour_steps[at].argmax(1) - REACH)
    steepness = middle[at] / steps[at].sum(1)
    return np.array([len(distance), steepness.sum(), (distance == 0).sum(), (distance <= 1).sum()])


def measure(depth: NDArray, colour: NDArray) -> NDArray:
    """The edges' mean steepness, and the shares of them on a texture edge and within a pixel of one."""
    colour = colour.astype(np.float32)
    count, *sums = sums_along_rows(depth, colour) + sums_along_rows(depth.T, colour.swapaxes(0, 1))
    return ((sums + PRIOR_EDGES * PRIOR) / (count + PRIOR_EDGES)).astype(np.float32)
