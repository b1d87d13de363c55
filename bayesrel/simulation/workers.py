"""Where tasks run: this process, local processes, a Dask cluster, or the user's own executor."""

from collections.abc import Callable, Iterable
from concurrent.futures import Executor, Future
from contextlib import ExitStack
from numbers import Integral
from typing import Any, Self

from bayesrel.errors import InputError
from bayesrel.findings import announce, warning

# A number of local processes, a Dask scheduler's address, or an executor; None is one process a core.
type Where = Executor | int | str | None

CONNECT_SECONDS = 10
QUEUED = 1024  # tasks handed at once to an executor whose size is not known
ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


class InProcess(Executor):
    """Runs each task as it is submitted."""

    def submit(self, function: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        future: Future[Any] = Future()
        future.set_result(function(*args, **kwargs))
        return future


def check_where(where: Where) -> None:
    """Refuse what names no place to run."""
    count = isinstance(where, Integral) and not isinstance(where, bool) and where >= 1
    if not (count or where is None or isinstance(where, Executor) or (isinstance(where, str) and where)):
        raise InputError(
            "executor is a number of processes from 1 up, a Dask scheduler's address, or a "
            f"concurrent.futures executor such as client.get_executor(); not {where!r}."
        )


class Workers:
    """An executor that is replaced if it breaks. It closes only what it opened.

    Attributes
    ----------
    window : int
        How many tasks to keep in hand so that no worker idles.
    """

    def __init__(self, where: Where, tasks: int) -> None:
        self._tasks, self._opened, self.window = tasks, ExitStack(), QUEUED
        self._local = not isinstance(where, Executor | str)
        self._count = int(where) if isinstance(where, Integral) else None
        if isinstance(where, Executor):
            self.executor = where
        elif isinstance(where, str):
            self.executor = self._cluster(where)
        elif where == 1:
            self.executor, self.window = InProcess(), 1
        else:
            self.executor = self._processes()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._opened.close()

    def renew(self) -> None:
        """Go on with fresh local processes."""
        if not self._local:
            text = "The executor stopped taking work, so the remaining fits run in local processes."
            announce(warning("executor-stopped", text))
        self._opened.close()
        self._local, self.executor = True, self._processes()

    def abandon(self, futures: Iterable[Future[Any]]) -> None:
        """Leave no work queued on an executor that outlives the study."""
        for future in () if self._local else futures:
            future.cancel()

    def _processes(self) -> Executor:
        # Unlike the standard library's, these processes do not run the user's script again.
        from joblib.externals import loky

        count = min(self._count or loky.cpu_count(), self._tasks)
        pool = loky.ProcessPoolExecutor(count, env=ONE_THREAD)
        self._opened.callback(pool.shutdown, kill_workers=True)
        self.window = 2 * count
        return pool

    def _cluster(self, address: str) -> Executor:
        try:
            from distributed import Client
        except ImportError:
            raise InputError(
                'A scheduler needs Dask. Install it with: pip install "bayesrel[dask]"'
            ) from None
        try:
            client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(
                f"Cannot reach a Dask scheduler at {address!r} ({error}). Check that it is running, "
                "and give its address as tcp://HOST:PORT."
            ) from error
        self._opened.callback(client.close)
        if not client.nthreads():
            text = f"The scheduler at {address} has no workers yet. The fits wait until one joins."
            announce(warning("no-workers-yet", text, address=address))
        return client.get_executor(pure=False)
