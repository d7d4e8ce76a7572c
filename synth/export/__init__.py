"""A run's designs as files for other programs: tables, drawings, and a study with fixed values."""

from synth.export.formats import export

__all__ = ["export"]
