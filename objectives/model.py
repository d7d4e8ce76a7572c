"""The one interface between a mechanism and everything that searches, stores or draws it."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from objectives.drawing import Scene, Trace
from objectives.errors import InputError, known_name
from objectives.evaluation import (
    VOID,
    Designs,
    Evaluation,
    Limit,
    Outcome,
    Sampling,
    Values,
    as_batch,
    excesses,
    take,
)
from objectives.measures import value_of
from objectives.quantities import Metric, Parameter, TaskKey
from objectives.solvers.arrays import Array

if TYPE_CHECKING:
    from objectives.objective import Objective
    from objectives.problem import Problem

__all__ = ["Evaluation", "Metric", "Model", "Parameter", "Starts"]

# Once it has seen a block this large freed, glibc keeps the memory of a batch's arrays for the next batch
# rather than fetching fresh pages each time, which costs up to a third of a model's time. No page is touched.
np.empty(2**24, np.uint8)


@dataclass(frozen=True)
class Starts:
    """Designs from which a search may set out, with what was `fitted` to each and what they cost."""

    designs: Designs
    fitted: Array | None = None
    evaluations: int = 0


class Model:
    """A mechanism: parameters in, metrics out, for whole populations at once.

    A model declares `parameters` and `metrics` and writes `compute`; the rest is optional. Its task goes
    into its constructor. Angles are in degrees, and other values in mm, N, MPa and seconds.
    """

    name: str = ""
    parameters: Sequence[Parameter] = ()
    metrics: Sequence[Metric] = ()
    task_keys: Sequence[TaskKey] = ()
    goal: str = ""
    """The metric to improve when a study names none; by default the first."""
    batch: int = 256
    """How many designs `compute` is given at once at level 1: few enough for its arrays to stay in cache."""

    def compute(self, designs: Designs, sampling: Sampling) -> Outcome:
        """Metrics and limits of a batch. NumPy's warnings are off, and no design may raise."""
        raise NotImplementedError

    def traces(self, design: Values) -> Sequence[Trace]:
        """Curves that describe one design."""
        return ()

    def scene(self, design: Values) -> Scene | None:
        """One design in motion."""
        return None

    def details(self, design: Values) -> dict[str, Any]:
        """Further facts about one design, as JSON values."""
        return {}

    def cautions(self, design: Values) -> Sequence[str]:
        """Sentences on what deserves a second look in a design that works."""
        return ()

    def cognates(self, design: Values) -> Sequence[Values]:
        """Other designs that make the same motion."""
        return ()

    def defaults(self, problem: Problem) -> Mapping[str, object]:
        """Settings, in a study's forms, that suit this problem better for the parameters that it leaves out."""
        return {}

    def check(self, problem: Problem) -> None:
        """Raise `InputError` if the problem is impossible or degenerate as it is posed."""

    def baseline(self, problem: Problem) -> Values | None:
        """The design that a result is compared with."""
        return problem.space.start

    def starts(self, problem: Problem, rng: np.random.Generator) -> Starts | None:
        """Promising designs that the model can compute. The search moves them into their ranges."""
        return None

    def rough(self) -> Model:
        """A cheaper stand-in with the same parameters and metrics, for the early stages of a search."""
        return self

    def evaluate(self, **parameters: ArrayLike) -> Evaluation:
        """Evaluate many designs at once. Arrays broadcast; a parameter left out takes its example value."""
        given: dict[str, Any] = {parameter.name: parameter.value for parameter in self.parameters}
        for name, value in parameters.items():
            given[known_name("parameter", name, given)] = value
        try:
            arrays = np.broadcast_arrays(*(np.asarray(value, dtype=float) for value in given.values()))
        except (TypeError, ValueError) as error:
            raise InputError(f"parameters must be numbers, or arrays that broadcast ({error}).") from None
        shape = arrays[0].shape
        designs = {name: array.reshape(-1) for name, array in zip(given, arrays, strict=True)}
        metrics, violation = measure(self, designs, Sampling())
        return Evaluation(
            {name: values.reshape(shape)[()] for name, values in metrics.items()},
            (violation == 0).reshape(shape)[()],
            violation.reshape(shape)[()],
            partial(_explain_row, self, designs),
        )

    def objective(
        self,
        metric: str | None = None,
        parameters: Mapping[str, object] | None = None,
        constraints: Mapping[str, object] | None = None,
        maximize: bool = False,
    ) -> Objective:
        """One metric as a function for SciPy or Optuna, with settings in the forms of a study file."""
        from objectives.objective import Objective
        from objectives.problem import pose

        goal = {"maximize" if maximize else "minimize": [metric]} if metric else {}
        return Objective(pose(self, parameters or {}, goal, constraints or {}))


def outcome_of(model: Model, designs: Designs, sampling: Sampling) -> Outcome:
    """`model.compute`, with a first limit for the parameters whose values make no sense."""
    values = np.array([designs[parameter.name] for parameter in model.parameters])
    above, below, least = np.array([(p.above, p.below, p.least) for p in model.parameters]).T[..., None]
    wrong = ~((values > above) & (values < below) & (values >= least))
    for row, parameter in enumerate(model.parameters):
        if parameter.choices:
            wrong[row] |= (values[row, :, None] != parameter.choices).all(axis=1)
    if wrong.any():
        # The model is spared such values, so that it need not guard against them.
        designs = {
            p.name: np.where(wrong[row], p.value, values[row]) for row, p in enumerate(model.parameters)
        }

    def reason(index: int) -> str:
        culprit = model.parameters[int(np.argmax(wrong[:, index]))]
        return f"{culprit.name} must be {culprit.rule}"

    with np.errstate(all="ignore"):
        outcome = model.compute(designs, sampling)
    senseless = Limit(reason, np.where(wrong.any(axis=0), VOID, -1.0))
    return Outcome(outcome.metrics, (senseless, *outcome.limits), outcome.fitted)


def measure(model: Model, designs: Designs, sampling: Sampling) -> tuple[dict[str, Array], Array]:
    """The wanted metrics and the violation of any number of designs, computed a batch at a time."""
    count = len(next(iter(designs.values())))
    wanted = [metric for metric in model.metrics if sampling.wants(metric.name)]
    metrics = {metric.name: np.empty(count) for metric in wanted}
    violation = np.empty(count)
    size = max(1, model.batch // sampling.level)
    for first in range(0, count, size):
        rows = slice(first, min(first + size, count))
        fitted = None if sampling.fitted is None else sampling.fitted[rows]
        part = Sampling(sampling.level, sampling.wanted, fitted, sampling.hold)
        outcome = outcome_of(model, take(designs, rows), part)
        with np.errstate(all="ignore"):
            for name, values in metrics.items():
                values[rows] = value_of(outcome.metrics[name])
        violation[rows] = np.maximum(excesses(outcome.limits, rows.stop - first), 0).sum(axis=1)
    for values in metrics.values():
        violation[np.isnan(values) & (violation == 0)] = 1.0
    for metric in wanted:
        metrics[metric.name][violation > 0] = np.inf if metric.better == "low" else -np.inf
    return metrics, violation


def explain(model: Model, design: Values, sampling: Sampling | int = 1) -> str:
    """Why one design does not work, from the first limit that it breaks at a sampling, or just a level."""
    sampling = Sampling(sampling) if isinstance(sampling, int) else sampling
    for limit in outcome_of(model, as_batch(design), sampling).limits:
        if (excesses([limit], 1) > 0).any():
            with np.errstate(all="ignore"):
                return limit.reason if isinstance(limit.reason, str) else limit.reason(0)
    return "a metric cannot be computed for this design"


def _explain_row(model: Model, designs: Designs, row: int) -> str:
    return explain(model, {name: float(values[row]) for name, values in designs.items()})
