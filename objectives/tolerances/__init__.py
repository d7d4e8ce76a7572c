"""Designs as they are built: any model, with tolerances on its parameters."""

from objectives.tolerances.wrapper import as_built

__all__ = ["as_built"]
