"""Worst cases that can be proved: the peak size of a vector that is linear in the toleranced parameters.

A size is convex, so over a box of tolerances it is largest at a corner. With terms g_j for the nominal
design and for each tolerance, that largest size is the maximum over unit directions u of

    reach(u) = Σ |u · g_j|

and the signs of u · g_j give the corner. There are 2^n corners, but only a sphere of directions.
If the best corner has size R in direction u*, then reach(u) ≥ R cos ∠(u, u*) everywhere. So a patch of the
sphere whose centre reaches less than that cannot hold u*, and dividing the other patches proves the maximum.

A vector has up to three components, and its size is its length. Four components are the stresses in a
round bar: the fourth, tension, adds to the length of the first two, bending; the third is √3 × shear.
"""

from collections.abc import Mapping, Sequence
from functools import cache
from typing import Protocol, runtime_checkable

import numpy as np

from objectives.evaluation import Designs, Sampling
from objectives.solvers.arrays import Array

_QUARTERS = np.array([[-1.0, -1, 1, 1], [-1, 1, -1, 1]])
# Ten halvings leave a patch so small that no corner in it can beat the best by a millionth.
_HALVINGS = 10
_CHUNK, _IN_CACHE = 1024, 70_000


@runtime_checkable
class Linear(Protocol):
    """A model that knows where it is linear."""

    def is_linear(self, names: Sequence[str]) -> bool:
        """Whether these parameters move no limit, and no metric but as `response` says."""

    def response(self, designs: Designs, names: Sequence[str], sampling: Sampling) -> Mapping[str, Array]:
        """The wanted metrics that `names` move, each the peak size of vectors over a full turn.

        Each is (designs, curves, components, 1 + names, positions): the vectors, then their slopes.
        """


def size_of(vectors: Array) -> Array:
    """The size of vectors whose components lie on the first axis."""
    if len(vectors) == 1:
        return np.abs(vectors[0])
    if len(vectors) < 4:
        return np.sqrt(np.einsum("i...,i...->...", vectors, vectors))
    normal = size_of(vectors[:2]) + np.abs(vectors[3])
    return np.sqrt(normal * normal + vectors[2] * vectors[2])


def peaks(terms: Array, offsets: Array) -> Array:
    """The metric of one design's `terms` for parts that are off by `offsets` (parts, names)."""
    # Single precision halves the time of a large sample, whose own error is a thousand times greater.
    kind = np.float32 if len(offsets) > 16384 else np.float64
    terms, found = terms.astype(kind), np.zeros(len(offsets))
    for first in range(0, len(offsets), 256):
        rows = slice(first, first + 256)
        weights = np.insert(offsets[rows].astype(kind), 0, 1, axis=1)
        for curve in terms:
            np.maximum(found[rows], _crest(size_of(weights @ curve)), out=found[rows])
    return found


def _crest(sizes: Array) -> Array:
    """The top of a parabola through the highest of each row and its neighbours."""
    columns = (sizes.argmax(axis=1) + np.array([[-1], [0], [1]])) % sizes.shape[1]
    before, top, after = sizes[np.arange(len(sizes)), columns]
    return top + (after - before) ** 2 / np.maximum(8 * ((top - before) + (top - after)), 1e-30)


def farthest(terms: Array, sizes: Array, prove: bool) -> tuple[Array, Array]:
    """The largest size within tolerances `sizes` (designs, names), and the corner of each design's very largest.

    The sizes are (designs, curves, positions). All belong to real corners, and with `prove` no corner exceeds
    those near a design's peak by more than a millionth. `terms` may hold one design that serves for all.
    """
    step = max(1, _IN_CACHE // terms[0].size)
    found = [
        _farthest(
            terms if len(terms) == 1 else terms[first : first + step], sizes[first : first + step], prove
        )
        for first in range(0, len(sizes), step)
    ]
    return np.concatenate([values for values, _ in found]), np.concatenate([corner for _, corner in found])


def _farthest(terms: Array, sizes: Array, prove: bool) -> tuple[Array, Array]:
    count, (_, curves, components, columns, positions) = len(sizes), terms.shape
    weights = np.concatenate([np.ones((1, count)), sizes.T])[:, :, None, None]
    g = np.multiply(terms.transpose(2, 3, 0, 1, 4), weights, order="C").reshape(components, columns, -1)
    ceilings = size_of(g).sum(axis=0)
    ends = ceilings[None] if components == 1 else _corner(g, _direction(g.sum(axis=1)))

    def floors() -> Array:
        """The least size that matters: a peak between samples is refined from its neighbours."""
        share = 1 - min(8 * (2 * np.pi / positions) ** 2, 0.1)
        return np.repeat(share * size_of(ends).reshape(count, -1).max(axis=1), curves * positions)

    # The terms' sizes, added up, rule out most curves and positions.
    for rows in _chunks(ceilings > floors(), _CHUNK) if components > 1 else ():
        ends[:, rows] = _climb(g.take(rows, axis=2))
    if prove and components > 1:
        least = floors()
        for rows in _chunks(np.minimum(ceilings, size_of(ends) / _least_cosine(0.5)) > least, _CHUNK // 4):
            ends[:, rows] = _prove(g.take(rows, axis=2), ends[:, rows], least[rows])
    values = size_of(ends).reshape(count, -1)
    top = values.argmax(axis=1) + np.arange(count) * values.shape[1]
    signs = np.where(np.einsum("kr,kjr->rj", _direction(ends[:, top]), g[:, :, top]) < 0, -1.0, 1.0)
    return values.reshape(count, curves, positions), signs[:, 1:] * signs[:, :1]


def _chunks(chosen: Array, size: int) -> list[Array]:
    rows = np.flatnonzero(chosen)
    return [rows[first : first + size] for first in range(0, len(rows), size)]


def _direction(vectors: Array) -> Array:
    """The u for which u · vector is the vector's size."""
    if len(vectors) == 4:
        bending = size_of(vectors[:2])
        normal = bending + np.abs(vectors[3])
        ratio = normal / np.maximum(bending, 1e-100)
        vectors = np.array([*(vectors[:2] * ratio), vectors[2], np.copysign(normal, vectors[3])])
    return vectors / np.maximum(size_of(vectors[:3]), 1e-100)


def _corner(g: Array, u: Array) -> Array:
    """The vectors at the corners that reach farthest along `u`."""
    return np.einsum("kjr,jr->kr", g, np.copysign(1.0, np.einsum("kr,kjr->jr", u, g)))


@cache
def _first_patches(components: int) -> tuple[Array, Array]:
    """A quarter of a cube's face each: its face and its centre there. Opposite directions reach alike."""
    faces = 6 if components == 4 else 3
    return np.repeat(np.arange(faces), 4), np.tile(_QUARTERS / 2, faces)


def _patch_directions(faces: Array, centres: Array, components: int) -> Array:
    on_cube = np.vstack([np.where(faces < 3, 1.0, -1.0), centres])
    u = np.take_along_axis(on_cube, (np.arange(3)[:, None] - faces) % 3, axis=0)
    u /= size_of(u)
    return np.vstack([u, size_of(u[:2])]) if components == 4 else u[:components]


@cache
def _first_directions(components: int) -> Array:
    return _patch_directions(*_first_patches(components), components)


def _least_cosine(half_width: float) -> float:
    """Of the angle between a patch's centre and any point of it."""
    return float(np.sqrt(1 - 2 * half_width**2))


def _climb(g: Array) -> Array:
    """Far corners, from the best of the first patches: as a rule the farthest, and within `_least_cosine` of it."""
    u = _first_directions(len(g))
    reach = np.concatenate(
        [
            np.abs(face @ g.reshape(len(g), -1)).reshape(4, *g.shape[1:]).sum(axis=1)
            for face in u.T.reshape(-1, 4, len(g))
        ]
    )
    ends = _corner(g, u[:, reach.argmax(axis=0)])
    for _ in range(2):
        ends = _corner(g, _direction(ends))
    return ends


def _prove(g: Array, ends: Array, floors: Array) -> Array:
    """The farthest corners, wherever they lie beyond `floors`."""
    by_row, count = np.ascontiguousarray(g.transpose(2, 0, 1)), g.shape[2]
    faces, centres = _first_patches(len(g))
    rows, faces, centres = (
        np.repeat(np.arange(count), len(faces)),
        np.tile(faces, count),
        np.tile(centres, count),
    )
    for half_width in 0.5 ** np.arange(1, _HALVINGS + 2):
        u = _patch_directions(faces, centres, len(g))
        # Patches come in fours that share a row.
        fours = u.T.reshape(-1, 4, len(g))
        reach = np.zeros(fours.shape[:2])
        for first in range(0, len(fours), _CHUNK):
            some = slice(first, first + _CHUNK)
            reach[some] = np.abs(fours[some] @ by_row[rows[::4][some]]).sum(axis=2)
        reach, best = reach.ravel(), size_of(ends)
        better = np.flatnonzero(reach > best[rows])
        better = better[np.argsort(-reach[better])]
        better = better[np.unique(rows[better], return_index=True)[1]]
        ends[:, rows[better]] = _corner(g[:, :, rows[better]], u[:, better])
        kept = reach > np.maximum(size_of(ends), floors)[rows] * _least_cosine(half_width)
        rows, faces = np.repeat(rows[kept], 4), np.repeat(faces[kept], 4)
        centres = np.repeat(centres[:, kept], 4, axis=1) + np.tile(_QUARTERS * half_width / 2, kept.sum())
    return ends
