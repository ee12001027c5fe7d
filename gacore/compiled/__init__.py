"""`@kernel` turns a plain loop into machine code, by Numba, on its first use."""

import functools
import inspect
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np

from gacore.compiled.cache import cached_jit
from gacore.compiled.stream import stream_from

Function = TypeVar("Function", bound=Callable[..., Any])
_UNTYPED = (
    "uses something that Numba cannot compile; the error above names it. If that is a kernel, install the Numba of "
    "requirements.lock, or set NUMBA_DISABLE_JIT=1."
)


def kernel(function: Function) -> Function:
    """Compile `function`. Python and other kernels call the result as they would the original, its `__wrapped__`.

    An argument named `rng` takes a NumPy Generator; the loop may use its `random()` and `integers(n)`. Indices are not
    checked, so `require` the shapes first. Return one array at most: Ctrl-C can crash Numba within a tuple.
    """
    compiled, names = cached_jit(function), list(inspect.signature(function).parameters)
    slot = names.index("rng") if "rng" in names else len(names)

    @functools.wraps(function)
    def call(*arguments: Any, **named: Any) -> Any:
        if slot < len(arguments):
            arguments = (*arguments[:slot], stream_from(arguments[slot]), *arguments[slot + 1 :])
        elif "rng" in named:
            named["rng"] = stream_from(named["rng"])
        try:
            return compiled(*arguments, **named)
        except numba.TypingError as error:
            if "Untyped global name" in str(error):  # as any kernel would be, if Numba dropped `_numba_type_`
                raise TypeError(f"{function.__name__} {_UNTYPED}") from error
            given = (dict(zip(names, arguments, strict=False)) | named).items()
            arrays = ", ".join(f"{name} {np.shape(x)} of {np.asarray(x).dtype}" for name, x in given if name != "rng")
            raise ValueError(f"{function.__name__} cannot take these shapes or types: {arrays}.") from error
        except SystemError as error:  # how Numba reports a Ctrl-C that arrives as it returns
            raise _first_cause(error) from None

    vars(call)["_numba_type_"] = getattr(compiled, "_numba_type_", None)
    return cast(Function, call)


def elementwise(function: Function) -> Function:
    """A kernel on single numbers, which Python may also call with arrays."""
    compiled = kernel(function)
    over_arrays = np.vectorize(compiled, otypes=[float])
    return cast(Function, functools.wraps(compiled)(lambda *arguments, **named: over_arrays(*arguments, **named)))


def any_batch(rate_per_gene: bool = False) -> Callable[[Function], Function]:
    """Let a mutation that is written for (runs, size, variables) take fewer or more axes before the variables."""

    def decorate(mutate: Function) -> Function:
        signature = inspect.signature(mutate)

        @functools.wraps(mutate)
        def call(*arguments: Any, **named: Any) -> Any:
            if arguments and arguments[0].ndim == 3:
                return mutate(*arguments, **named)
            given = signature.bind(*arguments, **named).arguments
            name, population = next(iter(given.items()))
            flat = (1, -1, population.shape[-1])
            rates = np.broadcast_to(given["rate"], population.shape if rate_per_gene else population.shape[:-1])
            changes = {name: population.reshape(flat), "rate": rates.reshape(flat if rate_per_gene else flat[:2])}
            return mutate(**given | changes).reshape(population.shape)

        return cast(Function, call)

    return decorate


def _first_cause(error: BaseException) -> BaseException:
    return _first_cause(error.__cause__) if isinstance(error, SystemError) and error.__cause__ else error


@kernel
def require(condition: Any, message: str) -> None:
    if not condition:
        raise ValueError(message)
