"""Independent tasks, run here, on a pool of processes or on the user's executor."""

import signal
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, TypeVar

from bayesgof_py.rbase.checks import as_count
from bayesgof_py.rbase.progress import progress_bar

MAX_WORKERS = 1024
_ONE_THREAD_EACH = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")

Task = TypeVar("Task")
Outcome = TypeVar("Outcome")


def check_workers(workers: Any) -> Any:
    """None, a count of processes, or an object with `submit` (an executor or a Dask client)."""
    if workers is None or hasattr(workers, "submit"):
        return workers
    return as_count(workers, "workers", minimum=1, maximum=MAX_WORKERS)


def _leave_interrupts_to_the_parent() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)


@contextmanager
def _own_pool(count: int) -> Iterator[Any]:
    # Unlike the standard pool, loky's neither forks a threaded process nor reruns the user's script in each worker.
    from loky import ProcessPoolExecutor

    pool = ProcessPoolExecutor(count, initializer=_leave_interrupts_to_the_parent, env=_ONE_THREAD_EACH)
    try:
        yield pool
    finally:
        pool.shutdown(kill_workers=True)


@contextmanager
def _outcomes(function: Callable[[Task], Outcome], tasks: Sequence[Task], workers: Any) -> Iterator[Iterator[Outcome]]:
    if workers is None or workers == 1 or (isinstance(workers, int) and len(tasks) < 2):
        yield map(function, tasks)
    elif isinstance(workers, int):
        with _own_pool(min(workers, len(tasks))) as pool:
            yield (future.result() for future in [pool.submit(function, task) for task in tasks])
    else:
        futures: list[Any] = []
        try:
            futures.extend(workers.submit(function, task) for task in tasks)
            yield (future.result() for future in futures)
        finally:
            for future in futures:
                if not future.done():
                    future.cancel()


def run_tasks(
    function: Callable[[Task], Outcome],
    tasks: Sequence[Task],
    *,
    workers: Any = None,
    progress: bool = True,
    label: str = "",
    sizes: Sequence[int] | None = None,
) -> list[Outcome]:
    """`[function(task) for task in tasks]`, in order. `sizes` are the tasks' shares of the progress bar.

    A worker's error is raised here. An error or Ctrl-C ends our own processes, and cancels the waiting tasks on a
    user's executor, which stays open.
    """
    sizes = [1] * len(tasks) if sizes is None else sizes
    results = []
    with (
        _outcomes(function, tasks, check_workers(workers)) as outcomes,
        progress_bar(sum(sizes), label, progress) as add,
    ):
        for outcome, size in zip(outcomes, sizes, strict=True):
            results.append(outcome)
            add(size)
    return results
