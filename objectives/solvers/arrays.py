"""Names for the array types that solvers and models pass around."""

from typing import Any, TypeAlias

from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]
"""Real, complex or boolean values; each docstring gives the shape."""
