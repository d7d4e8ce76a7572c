"""What a run found."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Literal

from synth.design import Design
from synth.study.study import Study

if TYPE_CHECKING:
    from plotly.graph_objects import Figure


@dataclass(frozen=True)
class Step:
    """The best design of one restart or trial. `evaluations` and `seconds` count from the search's start.

    `goals` has a value for each goal, None where the mechanism does not work. `trail` holds the
    evaluations and the first goal at some of a restart's improvements on its way.
    """

    number: int
    evaluations: int
    seconds: float
    goals: tuple[float | None, ...]
    feasible: bool
    parameters: Mapping[str, float]
    trail: tuple[tuple[int, float], ...] = ()


@dataclass(frozen=True)
class Result:
    """The outcome of a study.

    With several goals, `best` is the suggested compromise on the `front`. With no feasible design it is
    None, and `closest` is the design that came nearest. `cognates` make the same motion as `best`.
    `notes` are sentences on the run itself. An "eval" has one design, `best` or `closest`, and no history.
    """

    study: Study = field(repr=False)
    status: Literal["finished", "stopped"]
    best: Design | None
    baseline: Design | None = None
    alternatives: tuple[Design, ...] = ()
    front: tuple[Design, ...] = ()
    cognates: tuple[Design, ...] = ()
    closest: Design | None = None
    evaluations: int = 0
    seconds: float = 0.0
    history: tuple[Step, ...] = field(default=(), repr=False)
    notes: tuple[str, ...] = ()
    versions: Mapping[str, str] = field(default_factory=dict, repr=False)
    command: Literal["run", "eval"] = "run"
    folder: Path | None = None

    @property
    def model(self) -> str:
        return self.study.model

    @property
    def designs(self) -> dict[str, Design]:
        """Every design by the name that the report and `synth export` give it."""
        single = {"best": self.best, "closest": self.closest, "baseline": self.baseline}
        named = {name: design for name, design in single.items() if design is not None}
        groups = {"alternative": self.alternatives, "cognate": self.cognates, "front": self.front}
        for kind, designs in groups.items():
            named |= {f"{kind}-{index}": design for index, design in enumerate(designs, start=1)}
        return named

    def report(self, path: str | Path = "report.html") -> Path:
        """Write the report as one HTML file."""
        from synth.report import write_report

        return write_report(self, Path(path))

    def figures(self) -> dict[str, Figure]:
        """The report's charts as Plotly figures, by title."""
        from synth.report import figures

        return figures(self)

    def _repr_html_(self) -> str:
        from synth.report import summary_html

        return summary_html(self)
