"""Fronts of two or three goals under "auto": optimize one goal while the others are held at many levels."""

from dataclasses import replace

import numpy as np

from objectives.problem import Constraint
from objectives.solvers.arrays import Array
from synth.search.fronts import undominated
from synth.search.optimize import optimize
from synth.search.polish import polish
from synth.search.scoring import Points, Scorer, join

_LEVELS = {2: 14, 3: 24}


def trace_front(scorer: Scorer, rng: np.random.Generator, number: int) -> Points:
    """One restart's front, or its nearest miss: each goal's own best, one search between, then a sweep."""
    goals = scorer.problem.goals
    found = join(
        *(_rescore(scorer, optimize(scorer.variant(goals=(g,)), rng, number == 0)[0]) for g in goals)
    )
    if not (found.violation == 0).any():
        return found.sorted().take([0])
    if len(scorer.box.axes) < len(scorer.problem.space.free):
        found = join(found, _mixed(scorer, found, rng))
    ends = _front(found).goals
    low, span = ends.min(axis=0), np.ptp(ends, axis=0)

    def held(main: int, fractions: Array) -> Scorer:
        levels = low + np.insert(fractions, main, 0) * span
        return _holding(scorer, main, levels, span)

    others = len(goals) - 1
    found = join(found, _rescore(scorer, optimize(held(0, rng.uniform(0.1, 0.9, others)), rng)[0]))
    for _ in range(_LEVELS[len(goals)]):
        front = _front(found)
        scaled = (front.goals - low) / np.where(span > 0, span, 1)
        main, fractions = _widest_gap(scaled, rng)
        single = held(main, fractions)
        # Set out from the known design that comes nearest to these levels from either side.
        nearest = np.argsort(np.abs(np.delete(scaled, main, axis=1) - fractions).max(axis=1), kind="stable")[
            :2
        ]
        starts = single.score(front.x[nearest], front.fitted[nearest])
        best = polish(single, starts.take([0]), 1, 30)
        if len(starts) > 1 and (best.violation[0] > 0 or best.goals[0, 0] >= starts.sorted().goals[0, 0]):
            best = join(best, polish(single, starts.take([1]), 1, 30))
        found = join(found, _rescore(scorer, best))
    return _front(found).sorted()


def _widest_gap(scaled: Array, rng: np.random.Generator) -> tuple[int, Array]:
    """A goal to optimize, and levels for the others, in a place where the front has few designs."""
    count, goals = scaled.shape
    first = scaled[rng.integers(count, size=32)]
    weight = rng.uniform(0.25, 0.75, (32, 1))
    targets = weight * first + (1 - weight) * scaled[rng.integers(count, size=32)]
    distances = np.linalg.norm(targets[:, None] - scaled, axis=-1)
    if goals == 2 and count > 1:
        ordered = scaled[np.argsort(scaled[:, 0])]
        steps = np.abs(np.diff(ordered, axis=0))
        chance = steps.prod(axis=1) + 0.05 * (steps**2).sum(axis=1) + 1e-300
        gap = rng.choice(count - 1, p=chance / chance.sum())
        target = ordered[gap] + weight[0] * (ordered[gap + 1] - ordered[gap])
        # Hold the goal that changes more across the gap.
        main = int(np.argmin(steps[gap]))
    else:
        target, main = targets[np.argmax(distances.min(axis=1))], int(rng.integers(goals))
    return main, np.delete(target, main)


def _holding(scorer: Scorer, main: int, levels: Array, span: Array) -> Scorer:
    """The problem of goal `main` alone, with each other goal no worse than its level."""
    problem = scorer.problem
    constraints = {constraint.name: constraint for constraint in problem.constraints}
    for index, goal in enumerate(problem.goals):
        if index != main:
            old = constraints.get(goal.name, Constraint(goal.name))
            level = goal.sign * float(levels[index] + 1e-9 * span[index])
            constraints[goal.name] = replace(old, low=level) if goal.maximize else replace(old, high=level)
    return scorer.variant(goals=(problem.goals[main],), constraints=tuple(constraints.values()))


def _mixed(scorer: Scorer, found: Points, rng: np.random.Generator) -> Points:
    """Designs with other steps and choices than those found, which a polish never changes."""
    x = np.repeat(found.x, 64, axis=0)
    other = found.x[rng.integers(len(found), size=len(x))]
    weight = rng.random((len(x), 1))
    discrete = np.ones(x.shape[1], bool)
    discrete[scorer.box.axes] = False
    fresh = discrete & (rng.random(x.shape) < 0.3)
    x = np.where(fresh, rng.random(x.shape), weight * x + (1 - weight) * other)
    return scorer.score(x[rng.permutation(len(x))[: 4 * scorer.problem.model.batch]])


def _rescore(scorer: Scorer, points: Points) -> Points:
    return scorer.score(points.x, points.fitted)


def _front(points: Points) -> Points:
    feasible = points.take(points.violation == 0)
    return feasible.take(undominated(feasible.goals))
