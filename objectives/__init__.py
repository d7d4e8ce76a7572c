"""What a design is worth: the models, and the parts from which to write another.

Names are imported when first used, so that the command line starts quickly.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from objectives.catalog import MODELS as _MODELS

if TYPE_CHECKING:
    from objectives.arm import Arm
    from objectives.bipod import Bipod
    from objectives.cardan_joint import CardanJoint
    from objectives.cardan_motion import CardanMotion
    from objectives.coupler_curvature import CouplerCurvature
    from objectives.drawing import Scene, Shape, Trace
    from objectives.errors import InputError
    from objectives.evaluation import Evaluation, Limit, Outcome, Sampling
    from objectives.fourbar_function import FourBarFunction
    from objectives.fourbar_motion import FourBarMotion
    from objectives.fourbar_path import FourBarPath
    from objectives.guided_body import GuidedBody
    from objectives.measures import Magnitude, Peak, Spread, Squares, Trough
    from objectives.model import Model
    from objectives.quantities import Column, Metric, Parameter, TaskKey
    from objectives.straight_line import StraightLine

__all__ = [
    "Arm", "Bipod", "CardanJoint", "CardanMotion", "Column", "CouplerCurvature", "Evaluation",
    "FourBarFunction", "FourBarMotion", "FourBarPath", "GuidedBody", "InputError", "Limit", "Magnitude",
    "Metric", "Model", "Outcome", "Parameter", "Peak", "Sampling", "Scene", "Shape", "Spread", "Squares",
    "StraightLine", "TaskKey", "Trace", "Trough",
]  # fmt: skip

_HOMES = {
    "drawing": ("Scene", "Shape", "Trace"),
    "errors": ("InputError",),
    "evaluation": ("Evaluation", "Limit", "Outcome", "Sampling"),
    "measures": ("Magnitude", "Peak", "Spread", "Squares", "Trough"),
    "model": ("Model",),
    "quantities": ("Column", "Metric", "Parameter", "TaskKey"),
} | {entry.module: (entry.class_name,) for entry in _MODELS.values()}


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"objectives.{module}"), name)
    raise AttributeError(f"module 'objectives' has no attribute '{name}'")


def __dir__() -> list[str]:
    return __all__
