"""How kernels are compiled and cached."""

import gc
import hashlib
from collections.abc import Callable
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Any

import numba
import numba.extending


@cache
def _source_digest(folder: Path) -> str:
    sources = sorted({*folder.glob("*.py"), *Path(__file__).parent.glob("*.py")})
    return hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()[:8]


def _compile(function: Callable[..., Any], **options: Any) -> Callable[..., Any]:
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
