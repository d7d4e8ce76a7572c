"""Curves made of straight and bent pieces: joining them end to end, and taking points from them."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from objectives.solvers.arrays import Array

DEFAULT_COUNT = 24
_FINE = np.linspace(0, 1, 1025)


@dataclass(frozen=True)
class Piece:
    """A stretch of a curve. `marks` (points, 3) stand for it, ends included; a free-form one has only its ends.

    `at` gives exact points for fractions from 0 to 1; without it, the piece runs straight from mark to mark.
    """

    marks: Array
    at: Callable[[Array], Array] | None = None
    free: bool = False

    def reversed(self) -> "Piece":
        at = self.at
        return Piece(self.marks[::-1], None if at is None else lambda t: at(1 - t), self.free)


@dataclass(frozen=True)
class Curve:
    """Pieces that follow one another. `kinds` are the entities that it was drawn with."""

    kinds: tuple[str, ...]
    layer: str
    pieces: tuple[Piece, ...]

    @property
    def ends(self) -> Array:
        return np.array([self.pieces[0].marks[0], self.pieces[-1].marks[-1]])

    @property
    def marks(self) -> Array:
        return np.concatenate([self.pieces[0].marks[:1], *(piece.marks[1:] for piece in self.pieces)])

    def is_closed(self, gap: float) -> bool:
        return bool(np.linalg.norm(self.ends[0] - self.ends[1]) <= gap)

    def reversed(self) -> "Curve":
        return replace(self, pieces=tuple(piece.reversed() for piece in self.pieces[::-1]))

    def spaced(self, count: int) -> Array:
        """Points on the curve at even distances along it, with both ends."""
        outlines = [piece.at(_FINE) if piece.at else piece.marks for piece in self.pieces]
        steps = [np.linalg.norm(np.diff(outline, axis=0), axis=1) for outline in outlines]
        starts = np.cumsum([0, *(step.sum() for step in steps)])
        wanted = np.linspace(0, starts[-1], count)
        owner = np.minimum(np.searchsorted(starts, wanted, side="right") - 1, len(steps) - 1)
        points = np.empty((count, 3))
        for index in np.unique(owner):
            piece, here = self.pieces[index], owner == index
            along = starts[index] + np.cumsum([0, *steps[index]])
            if piece.at:
                points[here] = piece.at(np.interp(wanted[here], along, _FINE))
            else:
                points[here] = np.stack([np.interp(wanted[here], along, axis) for axis in piece.marks.T], 1)
        return points


def join(curves: list[Curve], gap: float) -> list[Curve]:
    """Join curves of one layer where just two ends meet. Each chain runs the way its first curve was drawn."""
    from scipy.spatial import KDTree

    ends = np.concatenate([curve.ends for curve in curves])
    # End 2i is the start of curve i, and end 2i + 1 its finish.
    partner = {}
    for end, near in enumerate(KDTree(ends).query_ball_point(ends, gap)):
        own = curves[end // 2]
        others = [e for e in near if e != end and curves[e // 2].layer == own.layer]
        if len(others) == 1 and others[0] // 2 != end // 2:
            partner[end] = others[0]
    used: set[int] = set()

    def follow(end: int) -> list[Curve]:
        chain = []
        while end in partner and partner[end] // 2 not in used:
            index, backwards = divmod(partner[end], 2)
            used.add(index)
            chain.append(curves[index].reversed() if backwards else curves[index])
            end = partner[end] ^ 1
        return chain

    joined = []
    for index, curve in enumerate(curves):
        if index not in used:
            used.add(index)
            after = follow(2 * index + 1)
            chain = [*(part.reversed() for part in follow(2 * index)[::-1]), curve, *after]
            kinds = tuple(kind for part in chain for kind in part.kinds)
            joined.append(Curve(kinds, curve.layer, tuple(p for part in chain for p in part.pieces)))
    return joined
