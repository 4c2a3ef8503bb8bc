"""Names for the arrays that every layer passes around."""

from typing import Any

import numpy as np
import numpy.typing as npt

Array = npt.NDArray[np.float64]
Doubles = Any
"""An array, a memoryview or a message's array('d'): contiguous float64, to be copied as bytes."""
ComplexArray = npt.NDArray[np.complex128]
