"""What the pixels of one frame show of its kind and its coding.

`src/analysis/qp_estimation/evidence.rs` counts the same.
"""

import numpy as np
from numpy.typing import NDArray

COUNT = 40
EDGE_SPAN = 10
# Borders of 16-pixel blocks, the other borders of 8-pixel blocks, and places 1, 2 and 4 pixels from either.
PHASES = ([0], [8], [1, 7, 9, 15], [2, 6, 10, 14], [4, 12])


def rarity(share: float) -> float:
    return float(np.log2(share + 2**-12) + 6) / 3


def along_rows(levels: NDArray) -> dict[str, NDArray]:
    """Measures of each border between two pixels, from the four pixels on either side of it."""
    width = levels.shape[1]
    w = [levels[:, i : width - 7 + i] for i in range(8)]
    steps = [b - a for a, b in zip(w, w[1:])]
    sizes = np.abs(steps)
    span = np.abs(w[7] - w[0])
    measures = {
        "step": sizes[3],
        "jump": np.abs(2 * steps[3] - steps[2] - steps[4]),
        "span": span,
        "is_edge": (span >= EDGE_SPAN) & (sizes[3] >= sizes[:3].max(0)) & (sizes[3] > sizes[4:].max(0)),
        "ripple": sizes.sum(0, np.int16) - span,
        "is_flat": (sizes[0] + sizes[1] == 0) | (sizes[5] + sizes[6] == 0),
        "is_hole": np.minimum(w[0], w[7]) <= 2,
        "is_spike": np.sign(steps[2]) * np.sign(steps[3]) < 0,
        "is_bump": (steps[3] == 0) & (np.sign(steps[2]) * np.sign(steps[4]) < 0),
        "phase": np.broadcast_to((np.arange(4, width - 3) % 16).astype(np.uint8), span.shape),
    }
    return {name: values.ravel() for name, values in measures.items()}


def evidence(frame: NDArray) -> NDArray:
    levels = np.floor(frame + 0.5).astype(np.int16)
    across, down = along_rows(levels), along_rows(np.ascontiguousarray(levels.T))
    m = {name: np.concatenate([across[name], down[name]]) for name in across}
    edge = {name: values[m["is_edge"]] for name, values in m.items()}

    def of_edges(holds: NDArray) -> float:
        return 4 * float(holds.sum() + 2) / (len(holds) + 4) - 2

    found = [rarity((m["step"] > least).mean()) for least in (0, 1, 3, 7, 15, 31)]
    found += [rarity((m["jump"] > least).mean()) for least in (1, 2, 3, 5, 9, 17)]
    found += [rarity(m[name].mean()) for name in ("is_edge", "is_spike", "is_bump")]
    found += [of_edges(20 * edge["step"] > twentieths * edge["span"]) for twentieths in (5, 8, 12, 16, 19)]
    found += [of_edges(edge["ripple"] > least) for least in (0, 2, 6)]
    found += [of_edges(holds) for holds in (edge["is_flat"], edge["is_hole"], edge["phase"] % 8 == 0)]
    places = np.bincount(m["phase"], minlength=16)
    for holds in (m["step"] > 0, m["jump"] > 2):
        counts, overall = np.bincount(m["phase"][holds], minlength=16), rarity(holds.mean())
        found += [9 * (rarity(counts[phases].sum() / places[phases].sum()) - overall) for phases in PHASES]
    twist = np.abs(np.diff(np.diff(levels, axis=0), axis=1))
    found += [rarity((twist > least).mean()) for least in (0, 1, 3)]
    return np.array([*found, 0], np.float32)
