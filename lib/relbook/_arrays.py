"""Names for the arrays that the library takes and gives: one number in, one number out."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[np.float64]
Numbers: TypeAlias = float | Array  # a number if the arguments were numbers, or else an array
Interval: TypeAlias = tuple[float, float]  # minimum and maximum


def plain(array: Any) -> Any:
    """A Python number in place of an array with no axes."""
    return array.item() if np.ndim(array) == 0 and hasattr(array, "item") else array
