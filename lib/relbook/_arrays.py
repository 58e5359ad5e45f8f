"""What every room does with an answer: one number in, one number out."""

from typing import Any

import numpy as np


def plain(array: Any) -> Any:
    """A Python number in place of an array with no axes."""
    return array.item() if np.ndim(array) == 0 and hasattr(array, "item") else array
