"""How kernels are compiled and cached."""

import hashlib
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import numba


@cache
def _source_digest(folder: Path) -> str:
    sources = sorted({*folder.glob("*.py"), *Path(__file__).parent.glob("*.py")})
    return hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()[:8]


def _compile(function: Callable[..., Any], **options: bool) -> Callable[..., Any]:
    # Numba's cache misses edits to a callee in another file, so the name carries a digest.
    function.__qualname__ += "_" + _source_digest(Path(function.__code__.co_filename).parent)
    settings = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True, **options}
    try:
        return numba.njit(cache=True, **settings)(function)
    except RuntimeError:  # no folder is writable
        return numba.njit(**settings)(function)


def kernel(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile a function that allocates no array, and so needs no reference counting."""
    return _compile(function, _nrt=False)


def stage(function: Callable[..., Any]) -> Callable[..., Any]:
    """A kernel that only other kernels call. It compiles sooner without a Python entry."""
    settings = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, "_nrt": False}
    return numba.njit(error_model="numpy", **settings)(function)


def scalar_kernel(function: Callable[..., Any]) -> Callable[..., Any]:
    """A function of numbers, always inlined so that loops around it can use SIMD."""
    return _compile(function, _nrt=False, forceinline=True)


def allocating_kernel(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile a function that may create arrays."""
    return _compile(function, _nrt=True)
