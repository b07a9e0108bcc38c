"""The types of NumPy's arrays. Where a shape matters, the docstring that uses the array gives it."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]  # of floats, unless a comment says otherwise
Mask = NDArray[np.bool_]
Indices = NDArray[np.intp]
