"""Study files, and the tables that they name, as a checked `Study`."""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from synth.study.reading import load

__all__ = ["load"]


def __getattr__(name: str) -> Any:
    # Imported when first used: `synth list` needs only to locate studies.
    if name == "load":
        from synth.study.reading import load

        return load
    raise AttributeError(f"module 'synth.study' has no attribute '{name}'")
