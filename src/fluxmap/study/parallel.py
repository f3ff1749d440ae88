"""Share work between the cores, and report its progress."""

from collections.abc import Callable, Sequence
from concurrent.futures import as_completed, wait
from typing import TypeVar

from fluxmap.radiation.threads import shared_pool
from fluxmap.text import Text

Progress = Callable[[Text, int, int], None]  # what is being done, steps finished, steps in all

Item = TypeVar("Item")
Done = TypeVar("Done")


def in_parallel(
    work: Callable[[Item], Done], items: Sequence[Item], label: Text, progress: Progress
) -> dict[Item, Done]:
    """Do the work on each item, on all the cores. The results keep the items' order."""
    futures = {item: shared_pool().submit(work, item) for item in items}
    try:
        progress(label, 0, len(items))
        for done, future in enumerate(as_completed(futures.values()), start=1):
            future.result()
            progress(label, done, len(items))
    finally:
        wait([future for future in futures.values() if not future.cancel()])
    return {item: future.result() for item, future in futures.items()}
