"""How the kernels are compiled, and kept on disk between runs."""

import hashlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event

Function = TypeVar("Function", bound=Callable[..., Any])

# Not "ninf": the kernels use infinite bounds. No NaN ever reaches them.
_OPTIONS: dict[str, Any] = {
    "error_model": "numpy",
    "fastmath": {"contract", "nsz", "arcp", "nnan"},
    "nogil": True,
}
_INNER = _OPTIONS | {"_nrt": False, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}

# numba checks only a cached function's own file, and the kernels call across this folder.
_SOURCE_DIGEST = hashlib.sha256(
    b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py")))
).hexdigest()[:12]


def _compiled(function: Function, **options: Any) -> Function:
    return cast(Function, numba.njit(**options)(function))


def inner(function: Function) -> Function:
    """Compile a function that only kernels call. It cannot allocate, so it counts no references."""
    return _compiled(function, **_INNER)


def inlined(function: Function) -> Function:
    """Compile a small function into its callers, so that their loops can be vectorised."""
    return _compiled(function, forceinline=True, **_INNER)


def kernel(function: Function) -> Function:
    """Compile a function that Python calls, cached on disk wherever a folder can be written."""
    function.__qualname__ += f"_{_SOURCE_DIGEST}"
    try:
        return _compiled(function, cache=True, **_OPTIONS)
    except RuntimeError:
        return _compiled(function, **_OPTIONS)


def thread_count() -> int:
    """Return how many threads to use: one per core, unless NUMBA_NUM_THREADS says otherwise."""
    return int(getattr(numba.config, "NUMBA_NUM_THREADS", 1))


@contextmanager
def announcing_compilation(announce: Callable[[], None]) -> Iterator[None]:
    """Call `announce` once if a kernel has to be compiled rather than loaded from disk."""

    class FirstCompilation(event.Listener):
        is_announced = False

        def on_start(self, event: object) -> None:
            if not self.is_announced:
                self.is_announced = True
                announce()

        def on_end(self, event: object) -> None:
            pass

    with event.install_listener("numba:compile", FirstCompilation()):
        yield
