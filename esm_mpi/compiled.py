"""How kernels are compiled, and the few array primitives that they share.

Kernels are compiled without numba's runtime, so they cannot allocate and taking a view costs nothing. A
division by zero gives inf or NaN, as in NumPy, which lets loops with divisions use vector instructions.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

from numba import njit, types

from esm_mpi.arrays import Floats
from esm_mpi.kernel_cache import cached

Function = TypeVar("Function", bound=Callable[..., Any])


def _compile(function: Function, *liberties: str, **options: Any) -> Function:
    compiler = njit(
        _nrt=False, error_model="numpy", fastmath=set(liberties), no_cfunc_wrapper=True, **options
    )
    dispatcher = cached(compiler(function))
    if dispatcher is function:  # NUMBA_DISABLE_JIT is set
        return function
    # A constant argument would otherwise have the whole kernel compiled once more, for that value.
    resolve = dispatcher.get_call_template
    dispatcher.get_call_template = lambda kinds, named: resolve(tuple(map(types.unliteral, kinds)), named)
    return cast(Function, dispatcher)


def kernel(function: Function) -> Function:
    """Compile a function. Operations keep their order, but for fused multiply-adds."""
    return _compile(function, "contract")


def inlined(function: Function) -> Function:
    """Compile a function as part of each kernel that calls it.

    This is for helpers of vectors, and for glue: numba compiles all that a kernel calls over again at each
    level of calls, so a deep tree of kernels is slow to build.
    """
    return _compile(function, "contract", inline="always")


def reduction(function: Function) -> Function:
    """Compile a function that only reads arrays, and whose sums may be reordered into vector lanes."""
    return _compile(function, "contract", "reassoc")


@reduction
def total(a: Floats) -> float:
    result = 0.0
    for i in range(a.size):
        result += a[i]
    return result


@reduction
def dot(a: Floats, b: Floats) -> float:
    """Over the length of `a`; `b` may be longer."""
    result = 0.0
    for i in range(a.size):
        result += a[i] * b[i]
    return result


@reduction
def dot3(a: Floats, b: Floats, c: Floats) -> float:
    result = 0.0
    for i in range(a.size):
        result += a[i] * b[i] * c[i]
    return result


@kernel
def fill(target: Floats, value: float) -> None:
    for i in range(target.size):
        target[i] = value


@kernel
def copy(target: Floats, source: Floats) -> None:
    """Fill `target` from the start of `source`, which may be longer."""
    for i in range(target.size):
        target[i] = source[i]


@kernel
def add_scaled(target: Floats, factor: float, source: Floats) -> None:
    for i in range(target.size):
        target[i] += factor * source[i]


@kernel
def exp(x: float) -> float:
    """e^x to a relative 1e-12 for |x| <= 300, in arithmetic that vectorises, as a library call does not.

    The Taylor series at x / 1024 is squared ten times.
    """
    y = x / 1024
    result = 1.0
    for order in range(12, 0, -1):
        result = 1 + result * (y * (1 / order))
    for _ in range(10):
        result *= result
    return result
