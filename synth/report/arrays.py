"""Arrays made small enough for a page."""

import json
from base64 import b64encode
from typing import Any

import numpy as np

from objectives.solvers.arrays import Array


def thin(most: int, *curves: Array) -> Array:
    """About `most` indices that keep the ends, the gaps, and each curve's extremes in every short stretch."""
    count = len(curves[0])
    if count <= most:
        return np.arange(count)
    width = -(-count // max(1, most // (2 * len(curves))))
    starts = np.arange(0, count, width)
    kept = [np.array([0, count - 1])]
    for curve in curves:
        rows = np.pad(curve, (0, -count % width), mode="edge").reshape(-1, width)
        gap = ~np.isfinite(rows)
        kept.append(starts + np.where(gap, np.inf, rows).argmin(axis=1))
        kept.append(starts + np.where(gap, -np.inf, rows).argmax(axis=1))
        kept.append((starts + gap.argmax(axis=1))[gap.any(axis=1)])
    return np.unique(np.minimum(np.concatenate(kept), count - 1))


def evenly(most: int, count: int) -> Array:
    """At most `most` even indices, with both ends."""
    return np.linspace(0, count - 1, min(count, most)).round().astype(int)


class Packer:
    """Writes JSON for a script element. Each array becomes {"$": index} into `pool`, which holds it once."""

    def __init__(self) -> None:
        self.pool: dict[str, int] = {}
        self.size = 0
        """The bytes written so far, pool included."""

    def dumps(self, value: object) -> str:
        text = json.dumps(value, default=self._refer, separators=(",", ":"), allow_nan=False)
        text = text.replace("<", "\\u003c")
        self.size += len(text)
        return text

    def _refer(self, array: Any) -> dict[str, int]:
        values = np.asarray(array, dtype=float).ravel()
        finite = values[np.isfinite(values)]
        size = np.abs(finite).max(initial=0.0)
        # Single precision would show as steps in a curve that varies little about a large value.
        single = size == 0 or (1e-30 < size < 1e30 and np.ptp(finite) > 1e-2 * size)
        data = np.where(np.isfinite(values), values, np.nan).astype("<f4" if single else "<f8")
        text = ("4" if single else "8") + b64encode(data.tobytes()).decode()
        if text not in self.pool:
            self.pool[text] = len(self.pool)
            self.size += len(text) + 3
        return {"$": self.pool[text]}
