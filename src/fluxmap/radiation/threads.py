"""One pool of threads for the whole process, however deeply its work is nested."""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from functools import cache
from queue import Empty, SimpleQueue
from typing import TypeVar

from fluxmap.radiation.jit import thread_count

Item = TypeVar("Item")
Result = TypeVar("Result")


@cache
def shared_pool() -> ThreadPoolExecutor:
    return ThreadPoolExecutor(thread_count(), "fluxmap")


if hasattr(os, "register_at_fork"):  # a child has none of its parent's threads
    os.register_at_fork(after_in_child=shared_pool.cache_clear)


def with_idle_threads(
    work: Callable[[Item], Result], items: Sequence[Item], threads: int | None = None
) -> list[Result]:
    """Map `work` over the items, on this thread and any idle ones. Nesting cannot deadlock."""
    pending: SimpleQueue[int] = SimpleQueue()
    for index in range(len(items)):
        pending.put(index)
    results: dict[int, Result] = {}

    def take_turns() -> None:
        while True:
            try:
                index = pending.get_nowait()
            except Empty:
                return
            results[index] = work(items[index])

    wanted = min(threads or thread_count(), len(items))
    helpers = [shared_pool().submit(take_turns) for _ in range(wanted - 1)]
    try:
        take_turns()
    finally:
        started = [helper for helper in helpers if not helper.cancel()]
        wait(started)
    for helper in started:
        helper.result()
    return [results[index] for index in range(len(items))]
