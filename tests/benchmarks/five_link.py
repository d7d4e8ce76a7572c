"""How many poses of a five-link suspension are solved in a second, on one core."""

import time

import numpy as np

from synth.study import load

DESIGNS = 4096
POSES = 25  # each design's positions over the travel, at the sampling of `evaluate`


def measure() -> dict[str, float]:
    """The ready study's designs, scattered over its boxes, through `evaluate` with every metric. Best of three."""
    problem = load("five-link").problem
    rng = np.random.default_rng(0)
    designs = {name: rng.uniform(*problem.space.bounds(name), DESIGNS) for name in problem.space.free}
    seconds = []
    for _ in range(3):
        start = time.process_time()
        solved = int(problem.model.evaluate(**designs).feasible.sum())
        seconds.append(time.process_time() - start)
    return {"five_link_poses_per_second": solved * POSES / min(seconds)}


if __name__ == "__main__":
    for name, value in measure().items():
        print(f"{name}: {value:,.0f}")
