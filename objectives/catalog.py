"""The built-in models by name. Listing them imports none."""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from objectives.model import Model


class Entry(NamedTuple):
    module: str
    class_name: str
    summary: str

    def load(self) -> type[Model]:
        model: type[Model] = getattr(import_module(f"objectives.{self.module}"), self.class_name)
        return model


MODELS = {
    "bipod": Entry("bipod", "Bipod", "A bipod coupling between crossed shafts"),
    "fourbar-path": Entry(
        "fourbar_path", "FourBarPath", "A four-bar whose coupler point passes given points"
    ),
    "fourbar-function": Entry(
        "fourbar_function", "FourBarFunction", "A four-bar that follows a table of angles"
    ),
    "fourbar-motion": Entry(
        "fourbar_motion", "FourBarMotion", "A four-bar that carries a body through poses"
    ),
    "straight-line": Entry("straight_line", "StraightLine", "A four-bar that draws an almost straight line"),
    "coupler-curvature": Entry(
        "coupler_curvature", "CouplerCurvature", "A coupler point that follows an arc"
    ),
    "cardan-motion": Entry("cardan_motion", "CardanMotion", "Straight lines from approximate Cardan motion"),
    "cardan-joint": Entry("cardan_joint", "CardanJoint", "Reactions in a Cardan joint made with deviations"),
    "guided-body": Entry("guided_body", "GuidedBody", "A rigid body guided on surfaces and curves"),
    "arm": Entry("arm", "Arm", "A 3R arm that follows a timed path"),
}
