"""Compiling by Numba, and keeping the result on disk."""

import contextlib
import hashlib
import math
import pickle
from collections.abc import Callable
from functools import cache, wraps
from pathlib import Path
from typing import Any

import numba
import numpy as np
from numba.core.caching import FunctionCache
from numba.core.runtime import rtsys
from numba.extending import intrinsic

from rdverify.vector.emitter import Emitter

# The modules whose code ends up in the compiled functions of others.
_EMITTERS = ("compiling.py", "emitter.py", "tiles.py", "kernel.py", "bounds.py")


@cache
def _emitters_digest() -> str:
    texts = (Path(__file__).with_name(name).read_bytes() for name in _EMITTERS)
    return hashlib.sha256(b"".join(texts)).hexdigest()


class _OptionalCache(FunctionCache):  # type: ignore[misc]
    """A cache that cannot be read or written costs a compilation, and nothing else."""

    def load_overload(self, signature: Any, context: Any) -> Any:
        """Numba's own first loads all of its compiler. Finished code needs only the runtime."""
        rtsys.initialize(context)
        with contextlib.suppress(OSError, EOFError, pickle.UnpicklingError):
            return self._load_overload(signature, context)

    def _index_key(self, *arguments: Any) -> Any:
        """Numba itself watches only the function's own file."""
        return super()._index_key(*arguments), _emitters_digest()

    def save_overload(self, *arguments: Any) -> None:
        with contextlib.suppress(OSError, EOFError, pickle.UnpicklingError):
            super().save_overload(*arguments)


def compiled(function: Any) -> Any:
    """Compiled on first use, and kept on disk if there is anywhere to keep it."""
    dispatcher = numba.njit(nogil=True, error_model="numpy", no_cfunc_wrapper=True)(function)
    with contextlib.suppress(RuntimeError):  # Numba found no folder that it can write to
        dispatcher._cache = _OptionalCache(function)
    return dispatcher


def aligned(shape: tuple[int, ...], kind: Any) -> Any:
    """An empty array that starts on a cache line, so that no vector straddles two."""
    size = math.prod(shape) * np.dtype(kind).itemsize
    room = np.empty(size + 64, np.uint8)
    start = -room.ctypes.data % 64
    return room[start : start + size].view(kind).reshape(shape)


def inlined(returns: Any = numba.types.void) -> Callable[[Callable[..., Any]], Any]:
    """Makes a function that writes code callable from compiled ones, without its `Emitter`."""

    def decorate(emit: Callable[..., Any]) -> Any:
        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            values = [
                context.make_array(kind)(context, builder, value)
                if isinstance(kind, numba.types.Array)
                else value
                for kind, value in zip(signature.args, arguments, strict=True)
            ]
            result = emit(Emitter(builder), *values)
            return context.get_dummy_value() if result is None else result

        return intrinsic(wraps(emit)(lambda _, *kinds: (returns(*kinds), generate)))

    return decorate
