"""How kernels are compiled and cached."""

import gc
import hashlib
import sys
from collections.abc import Callable
from functools import cache
from importlib import import_module
from inspect import ismodule
from numbers import Number
from pathlib import Path
from typing import Any

import numba
import numba.extending

from ...utils import OWN_PACKAGES


@cache
def _source_digest(name: str) -> str:
    """A hash of a module's source and of all that its kernels may take from other modules."""
    module = sys.modules[name]
    parts = [Path(str(module.__file__)).read_bytes()]
    for key, value in sorted(vars(module).items()):
        owner = value.__name__ if ismodule(value) else getattr(value, "__module__", None)
        if _is_constant(value):
            parts.append(f"{key}={value!r}".encode())
        elif (
            owner != name and str(owner).startswith(OWN_PACKAGES) and not hasattr(value, "__path__")
        ):
            parts.append(_source_digest(owner).encode())
    return hashlib.sha256(b"".join(parts)).hexdigest()[:8]


def _is_constant(value: object) -> bool:
    return all(map(_is_constant, value)) if isinstance(value, tuple) else isinstance(value, Number)


def _compile(function: Callable[..., Any], **options: Any) -> Callable[..., Any]:
    # Numba's cache misses edits to a callee in another file, so the name carries a digest.
    function.__qualname__ += "_" + _source_digest(function.__module__)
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
    settings: Any = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, "_nrt": False}
    return numba.njit(error_model="numpy", **settings)(function)


def scalar_kernel(function: Callable[..., Any]) -> Callable[..., Any]:
    """A function of numbers, always inlined so that loops around it can use SIMD."""
    return _compile(function, _nrt=False, forceinline=True)


def fused_kernel(function: Callable[..., Any]) -> Callable[..., Any]:
    """A scalar kernel in which `a * b + c` is one instruction, on CPUs that have it."""
    return _compile(function, _nrt=False, forceinline=True, fastmath={"contract"})


def allocating_kernel(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile a function that may create arrays."""
    return _compile(function, _nrt=True)


def intrinsic(function: Callable[..., Any]) -> Callable[..., Any]:
    """A function that writes LLVM code. Kernels call it without its first argument."""
    return numba.extending.intrinsic(function)


class SameTypes:
    """Calls a kernel that always gets the same types of argument as in the first call.

    Numba would look the types up each time, which takes longer than a step of one world.
    """

    def __init__(self, function: Any) -> None:
        self._function = function
        self._compiled: Callable[..., Any] | None = None

    def __call__(self, *arguments: Any) -> Any:
        if self._compiled is None:
            self._compiled = compile_for(self._function, arguments)
        return self._compiled(*arguments)

    def __reduce__(self) -> tuple[Any, ...]:
        # By name: a pickled kernel would be compiled anew, without the cache.
        return _same_types, (self._function.__module__, self._function.__name__)


def _same_types(module: str, name: str) -> SameTypes:
    return SameTypes(getattr(import_module(module), name))


def compile_for(function: Any, arguments: tuple[Any, ...]) -> Callable[..., Any]:
    """The kernel's machine code for arguments of these types. It checks no types when called."""
    collecting = gc.isenabled()
    gc.disable()  # the compiler makes so many objects that collections would add a tenth
    try:
        return function.compile(tuple(numba.typeof(argument) for argument in arguments))
    finally:
        if collecting:
            gc.enable()
