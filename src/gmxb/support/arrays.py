"""Name the array types that annotations use."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[np.float64]
ComplexArray: TypeAlias = NDArray[np.complex128]

# A contract's rules get floats from the compiled kernels and arrays from the grids.
Amount: TypeAlias = Any
