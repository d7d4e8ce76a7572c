"""Metrics that are the peak size of vectors which are linear in some parameters: a sample is a matrix product.

A vector has up to three components, and its size is its length. Four components are the stresses in a
round bar: the fourth, tension, adds to the length of the first two, bending; the third is √3 × shear.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from numbers import Real
from typing import Any, Protocol, runtime_checkable

import numpy as np

from objectives.evaluation import Designs, Evaluation, Sampling, as_batch
from objectives.model import Model
from objectives.solvers.arrays import Array

# From this many parts, single precision and a change of basis pay. Both keep six digits.
_MANY = 8192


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


def evaluate_linearly(model: Model, parameters: Mapping[str, Any]) -> Evaluation | None:
    """What `Model.evaluate` gives, if many designs differ only where the model is `Linear`; otherwise None."""
    steady: dict[str, Any] = {name: value for name, value in parameters.items() if isinstance(value, Real)}
    varied = {name: values for name, values in parameters.items() if name not in steady}
    design = {parameter.name: parameter.value for parameter in model.parameters}
    if not (isinstance(model, Linear) and model.is_linear([*varied]) and steady.keys() <= design.keys()):
        return None
    try:
        offsets = np.array(np.broadcast_arrays(*varied.values()), dtype=float)
    except (TypeError, ValueError):
        return None
    shape = offsets.shape[1:]
    if not shape or math.prod(shape) < 64 or not (one := Model.evaluate(model, **steady)).feasible:
        return None
    offsets = offsets.reshape(len(varied), -1)
    spans = np.maximum(np.maximum(offsets.max(axis=1), -offsets.min(axis=1)), 1e-100)[:, None]
    if not (spans < 1e100).all():
        return None
    offsets /= spans
    metrics = {name: np.full(shape, value) for name, value in one.metrics.items()}
    origin = as_batch(design | steady | dict.fromkeys(varied, 0.0))
    for name, terms in model.response(origin, [*varied], Sampling()).items():
        metrics[name] = peaks(terms[0] * np.vstack([1, spans]), offsets.T).reshape(shape)
    return replace(one, metrics=metrics, feasible=np.ones(shape, bool), violation=np.zeros(shape))


def peaks(terms: Array, offsets: Array) -> Array:
    """The metric of one design's `terms` for parts that are off by `offsets` (parts, names)."""
    curves, components, columns, positions = terms.shape
    factors, unit = [terms.transpose(3, 1, 0, 2).reshape(positions, -1, columns)], 1.0
    if len(offsets) >= _MANY:
        unit = float(np.abs(terms).max()) or 1.0
        factors = [factor.astype(np.float32) for factor in _thinned(factors[0] / unit)]
    found, step = np.empty(len(offsets)), int(np.clip(2**22 // (terms.size // columns), 64, 512))
    for first in range(0, len(offsets), step):
        some = offsets[first : first + step]
        weights = np.ones((columns, len(some)), factors[0].dtype)
        weights[1:] = some.T
        vectors = (factors[0].reshape(-1, columns) @ weights).reshape(positions, -1, len(some))
        sizes = np.empty((positions, curves, len(some)), weights.dtype)
        for block in (slice(start, start + 4) for start in range(0, positions, 4)):
            full = factors[1][block] @ vectors[block] if len(factors) > 1 else vectors[block]
            sizes[block] = size_of(full.reshape(-1, components, curves, len(some)).swapaxes(0, 1))
        found[first : first + step] = _highest(sizes)
    return unit * found


def _thinned(matrices: Array) -> list[Array]:
    """Each matrix as the product of two thin ones, to be applied in this order, where that saves work."""
    rows, columns = matrices.shape[1:]
    if min(rows, columns) < 24:
        return [matrices]
    squares, directions = np.linalg.eigh(matrices.mT @ matrices)
    rank = max(1, (squares > 1e-14 * squares[:, -1:]).sum(axis=1).max())
    basis = directions[:, :, -rank:]
    return (
        [np.ascontiguousarray(basis.mT), matrices @ basis]
        if rank * (rows + columns) < rows * columns
        else [matrices]
    )


def _highest(sizes: Array) -> Array:
    """The peak of each part's (positions, curves, parts), from parabolas through the high crests."""
    tops = sizes.max(axis=0)
    best = tops.max(axis=0)
    curve, part = np.nonzero(tops > 0.95 * best)
    ring = np.take(sizes.reshape(len(sizes), -1), curve * len(best) + part, axis=1)
    ring = np.concatenate([ring[-1:], ring, ring[:1]])
    crests = np.flatnonzero((ring[1:-1] > ring[:-2]) & (ring[1:-1] >= ring[2:]))
    before, top, after = (ring.ravel()[crests + step * len(part)] for step in range(3))
    np.maximum.at(
        best,
        part[crests % max(len(part), 1)],
        top + (after - before) ** 2 / (8 * ((top - before) + (top - after))),
    )
    return best
