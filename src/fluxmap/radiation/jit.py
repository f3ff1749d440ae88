"""How the kernels are compiled, and kept on disk between runs."""

import hashlib
import os
import pickle
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import cpu, event
from platformdirs import user_cache_dir

from fluxmap.disk import write_refusal

Function = TypeVar("Function", bound=Callable[..., Any])

# Not "ninf": the kernels use infinite bounds. No NaN ever reaches them.
_OPTIONS: dict[str, Any] = {
    "error_model": "numpy",
    "fastmath": {"contract", "nsz", "arcp", "nnan"},
    "nogil": True,
}
_INNER = _OPTIONS | {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}
# A private option, which only saves time: a numba without it gives the same results.
_INNER |= {"_nrt": False} if hasattr(getattr(cpu, "CPUTargetOptions", None), "_nrt") else {}

# numba checks only a cached function's own file, and the kernels call across this folder.
_SOURCE_DIGEST = hashlib.sha256(
    b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py")))
).hexdigest()[:12]


def _compiled(function: Function, **options: Any) -> Function:
    return cast(Function, numba.njit(**options)(function))


def inner(function: Function) -> Function:
    """Compile a function that only kernels call, without reference counts: it cannot allocate."""
    return _compiled(function, **_INNER)


def inlined(function: Function) -> Function:
    """Compile a small function into its callers, so that their loops can be vectorised."""
    return _compiled(function, forceinline=True, **_INNER)


def kernel(function: Function) -> Function:
    """Compile a function that Python calls, cached on disk wherever a folder can be written."""
    function.__qualname__ += f"_{_SOURCE_DIGEST}"
    config: Any = numba.config
    previous, folder = config.CACHE_DIR, _cache_folder()
    if folder is not None:
        config.CACHE_DIR = folder
        try:
            with suppress(RuntimeError):
                return _forgetting_damage(_compiled(function, cache=True, **_OPTIONS))
        finally:
            config.CACHE_DIR = previous
    return _compiled(function, **_OPTIONS)


def _forgetting_damage(compiled: Function) -> Function:
    """Compile again if the cache is cut short, as by a power cut: numba would raise every time."""
    stored: Any = getattr(compiled, "_cache", None)
    if (load := getattr(stored, "load_overload", None)) is None:
        return compiled

    def load_or_forget(*arguments: Any) -> Any:
        try:
            return load(*arguments)
        except (EOFError, pickle.UnpicklingError):
            stored.flush()
            return None

    stored.load_overload = load_or_forget
    return compiled


@cache
def _cache_folder() -> str | None:
    """Return where to cache: "" to let numba choose, None for nowhere.

    On Windows numba would try the package's folder first, and hang if that is under Program Files.
    """
    configured: str = getattr(numba.config, "CACHE_DIR", "")
    if os.name != "nt":
        return configured
    for folder in filter(None, (configured, user_cache_dir("fluxmap", appauthor=False))):
        with suppress(OSError):
            Path(folder).mkdir(parents=True, exist_ok=True)
            if write_refusal(Path(folder)) is None:
                return folder
    return None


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
