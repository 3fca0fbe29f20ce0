"""The type of a NumPy array, whatever its numbers."""

from typing import Any

from numpy.typing import NDArray

Array = NDArray[Any]
