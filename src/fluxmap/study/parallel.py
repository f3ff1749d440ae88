"""Share work between the cores, and report its progress."""

from collections.abc import Callable, Hashable, Iterable, Sequence
from concurrent.futures import Future, as_completed, wait
from itertools import islice
from typing import TypeVar

from fluxmap.radiation.jit import thread_count
from fluxmap.radiation.threads import shared_pool
from fluxmap.text import Text

Progress = Callable[[Text, int, int], None]  # what is being done, steps finished, steps in all
Job = tuple[Hashable, Callable[[], None]]  # what it works on, and the work

Item = TypeVar("Item")
Done = TypeVar("Done")


def run_jobs(jobs: Iterable[Job], label: Text, progress: Progress) -> None:
    """Run the jobs on all the cores, but those on one subject in turn, so that runs repeat."""
    steps: dict[Hashable, list[Callable[[], None]]] = {}
    for subject, step in jobs:
        steps.setdefault(subject, []).append(step)
    in_parallel(lambda subject: [step() for step in steps[subject]], list(steps), label, progress)


def in_parallel(
    work: Callable[[Item], Done], items: Sequence[Item], label: Text, progress: Progress
) -> dict[Item, Done]:
    """Do the work on each item, on all the cores. The results keep the items' order.

    Few wait in the pool, so that a long item gets help early and the others fill its gaps.
    """
    waiting = iter(items)
    futures: dict[Item, Future[Done]] = {}
    running: set[Future[Done]] = set()
    try:
        progress(label, 0, len(items))
        for done in range(1, len(items) + 1):
            for item in islice(waiting, thread_count() + 1 - len(running)):
                futures[item] = shared_pool().submit(work, item)
                running.add(futures[item])
            finished = next(as_completed(running))
            running.remove(finished)
            finished.result()
            progress(label, done, len(items))
    finally:
        wait([future for future in running if not future.cancel()])
    return {item: future.result() for item, future in futures.items()}
