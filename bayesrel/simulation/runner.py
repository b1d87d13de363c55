"""Run many independent tasks, so that no failure, dead worker or interruption loses the rest."""

import json
import sys
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, CancelledError, Future, wait
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from bayesrel.errors import BayesrelError
from bayesrel.options import Reader, present_reader, worded_for
from bayesrel.simulation.checkpoint import Checkpoint
from bayesrel.simulation.workers import Where, Workers, check_where
from bayesrel.validate import integer

# What a task returned, as plain data; or {"error": why it failed}.
type Outcome = dict[str, Any]

MAX_REPLICATES = 1_000_000
MOST_LOST = 5  # tasks lost, with none finished, before the workers are given up


def check_replicates(replicates: int, least: int = 1) -> None:
    """Refuse a number of simulated tests that is out of range."""
    integer("replicates", replicates, least, MAX_REPLICATES)


def generator(seed: int, task: int) -> np.random.Generator:
    """Return a task's own random numbers, which no other task and no choice of workers affects."""
    return np.random.default_rng(np.random.SeedSequence(int(seed), spawn_key=(task,)))


def attempt(function: Callable[..., Outcome], *arguments: Any) -> Outcome:
    """Call a function, and turn any failure into an outcome."""
    try:
        # Through JSON, so that a fresh outcome equals one read from a checkpoint.
        return json.loads(json.dumps(function(*arguments)))
    except BayesrelError as error:
        return {"error": str(error)}
    except Exception as error:
        return {"error": f"Unexpected {type(error).__name__}: {error}"}


def _attempt_for(reader: Reader, function: Callable[[Any], Outcome], task: Any) -> Outcome:
    with worded_for(reader):  # a worker does not inherit it
        return attempt(function, task)


def run[T](
    function: Callable[[T], Outcome],
    tasks: Sequence[T],
    study: Any,
    executor: Where = None,
    checkpoint: str | Path | None = None,
    progress: bool | None = None,
    label: str = "Fitting",
) -> list[Outcome]:
    """Return the function's outcome for each task, in order. ``study`` is all that decides them."""
    check_where(executor)
    file = None if checkpoint is None else Checkpoint(checkpoint, study)
    done = {i: outcome for i, outcome in file.done.items() if i in range(len(tasks))} if file else {}
    left = [i for i in range(len(tasks)) if i not in done]
    if left:
        with Workers(executor, len(left)) as workers, _bar(label, len(tasks), len(done), progress) as advance:
            for i, outcome, lost in _outcomes(workers, function, tasks, left):
                done[i] = outcome
                # A lost task may fare better next time.
                if file and not lost:
                    file.add(i, outcome)
                advance()
    return [done[i] for i in range(len(tasks))]


def _outcomes(
    workers: Workers, function: Callable[[Any], Outcome], tasks: Sequence[Any], left: list[int]
) -> Iterator[tuple[int, Outcome, bool]]:
    """Try each task up to three times. The last is alone, so that only a task that kills workers is lost."""
    finished = 0
    for alone in (False, False, True):
        again = []
        for i, result in _round(workers, function, tasks, left, alone):
            if isinstance(result, dict):
                finished += 1
                yield i, result, False
                continue
            again.append(i)
            why = f"{type(result).__name__}: {next(iter(str(result).splitlines()), '')}"
            if not finished and len(again) >= (MOST_LOST if alone else MOST_LOST + workers.window):
                raise BayesrelError(
                    f"The workers finished no fit ({why}). Check that each has this version of bayesrel and "
                    "enough memory, or use one process."
                ) from result
            if alone:
                yield i, {"error": f"Its worker was lost three times ({why})"}, True
        left = sorted(again)


def _round(
    workers: Workers, function: Callable[[Any], Outcome], tasks: Sequence[Any], left: list[int], alone: bool
) -> Iterator[tuple[int, Outcome | BaseException]]:
    """Try each task once, and yield its outcome or whatever befell its worker."""
    queue, running, broken = deque(left), dict[Future[Outcome], int](), False
    try:
        while queue or running:
            while queue and not broken and len(running) < (1 if alone else workers.window):
                task = queue.popleft()
                try:
                    future = workers.executor.submit(_attempt_for, present_reader(), function, tasks[task])
                    running[future] = task
                except Exception as error:
                    broken = True
                    yield task, error
            # A future that is cancelled from outside never wakes the wait.
            ready = wait(running, 1.0, FIRST_COMPLETED).done or [f for f in running if f.cancelled()]
            for future in ready:
                trouble = CancelledError() if future.cancelled() else future.exception()
                broken |= isinstance(trouble, BrokenExecutor)
                yield running.pop(future), future.result() if trouble is None else trouble
            if broken and not running:
                workers.renew()
                broken = False
    finally:
        workers.abandon(running)


@contextmanager
def _bar(label: str, total: int, done: int, show: bool | None) -> Iterator[Callable[[], None]]:
    if not (sys.stderr.isatty() if show is None else show):
        yield lambda: None
        return
    from rich.console import Console
    from rich.progress import MofNCompleteColumn, Progress

    columns = (*Progress.get_default_columns(), MofNCompleteColumn())
    with Progress(*columns, console=Console(stderr=True), redirect_stdout=False) as bar:
        task = bar.add_task(label, total=total, completed=done)
        yield lambda: bar.advance(task)
