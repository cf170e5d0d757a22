"""Flat views of C-ordered arrays, over which loops compile to SIMD. Bounds are not checked.

Numba's general slicing and reshaping take far longer to compile, and call into C at run time.
"""

from typing import Any

from numba import types
from numba.core.cgutils import unpack_tuple
from numba.np.arrayobj import populate_array

from .compile import intrinsic


def _view(array: Any, leading_axes: int) -> Any:
    if array.layout != "C":
        return None
    result = array.copy(ndim=1)

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        whole = context.make_array(array)(context, builder, arguments[0])
        row_size = context.get_constant(types.intp, 1)
        for length in unpack_tuple(builder, whole.shape)[leading_axes:]:
            row_size = builder.mul(row_size, length)
        start, stop = (builder.mul(bound, row_size) for bound in arguments[1:])
        view = context.make_array(result)(context, builder)
        data, size = builder.gep(whole.data, [start]), builder.sub(stop, start)
        populate_array(view, data, [size], [whole.itemsize], whole.itemsize, meminfo=None)
        return view._getvalue()

    return result(array, types.intp, types.intp), generate


@intrinsic
def flat(typing: Any, array: Any, first: Any, last: Any) -> Any:
    """`array[first:last].reshape(-1)`."""
    return _view(array, 1)


@intrinsic
def flat_rows(typing: Any, array: Any, top: Any, bottom: Any) -> Any:
    """`array.reshape(W * n, -1)[top:bottom].reshape(-1)`: a row is one client of one world."""
    return _view(array, 2)
