#!/usr/bin/env python3
"""Time a 1080p call from Python beside the same call from Rust, on one thread, and print Markdown.

Run it in a checkout, where the package has been installed with `pip install .`.
"""

import subprocess
import timeit
from functools import partial
from pathlib import Path

import depthmend
import numpy as np

CALLS, ROUNDS = 5, 3
RUST = ["cargo", "run", "--quiet", "--release", "--example", "call", "--"]


def main() -> None:
    y, x = np.mgrid[:1080, :1920]
    is_inside = np.hypot(x % 400 - 200, y % 360 - 180) < 110
    depth = (30 + y // 11 + 90 * is_inside + (x * 7 + y * 13) % 3).astype(np.uint8)
    colour = np.dstack([(x * 3 + y * 5) % 23 + np.where(is_inside, 60 * c, 150) for c in range(3)]).astype(np.uint8)

    print("| filter | Rust, ms | Python, ms | ratio |\n|---|---|---|---|")
    for spec, texture in (("auto", None), ("restore", colour), ("mlpa", colour)):
        samples = depth.tobytes() + (b"" if texture is None else texture.tobytes())
        call = partial(depthmend.filter, depth, spec, texture=texture, qp=39, threads=1)
        rust, python = [], []
        for _ in range(ROUNDS):
            rust.append(
                float(subprocess.check_output([*RUST, spec, str(CALLS)], input=samples, cwd=Path(__file__).parent))
            )
            python.append(min(timeit.repeat(call, number=1, repeat=CALLS)))
        print(f"| `{spec}` | {1e3 * min(rust):.1f} | {1e3 * min(python):.1f} | {min(python) / min(rust):.2f} |")


if __name__ == "__main__":
    main()
