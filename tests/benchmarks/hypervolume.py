"""The area that a front of two goals, both to minimize, dominates up to a reference point."""

import numpy as np


def hypervolume(front, reference):
    a, b = np.minimum(front[np.argsort(front[:, 0])], reference).T
    return float(np.diff(a, append=reference[0]) @ (reference[1] - np.minimum.accumulate(b)))
