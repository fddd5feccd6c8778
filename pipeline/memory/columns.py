"""Numbers between Arrow and NumPy without a copy. Arrow's own conversions import pandas, which takes 0.2 s."""

import numpy as np
import pyarrow as pa

from ripplerank.jobs.arrays import Array


def to_arrow(numbers: Array) -> pa.Array:
    buffer = pa.py_buffer(np.ascontiguousarray(numbers))
    return pa.Array.from_buffers(pa.from_numpy_dtype(numbers.dtype), len(numbers), [None, buffer])


def to_numpy(numbers: pa.Array) -> Array:
    """A read-only view of an array of integers or booleans without nulls."""
    if numbers.type == pa.bool_():
        return to_numpy(numbers.cast(pa.uint8())).view(bool)
    dtype = np.dtype(str(numbers.type))
    if not len(numbers):
        return np.empty(0, dtype)
    return np.frombuffer(numbers.buffers()[1], dtype, len(numbers), numbers.offset * dtype.itemsize)
