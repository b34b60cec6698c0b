"""Running points on local processes or on a Dask cluster, with only a few in flight."""

import logging
import os
import signal
import threading
import time
from asyncio import CancelledError
from collections.abc import Callable, Iterator
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Executor, Future, wait
from contextlib import contextmanager
from itertools import islice
from multiprocessing import resource_tracker

from ..errors import InputError
from .execute import run_point
from .point import Outcome, Point

Deliver = Callable[[Point, Outcome], None]
ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


def _hold_interrupts(held: bool) -> None:
    """Let Ctrl-C wait, or pass again. A process that starts meanwhile inherits the waiting."""
    if hasattr(signal, "pthread_sigmask"):  # Windows has none
        signal.pthread_sigmask(signal.SIG_BLOCK if held else signal.SIG_UNBLOCK, {signal.SIGINT})


def _drain(
    executor: Executor, points: Iterator[Point], window: Callable[[], int], deliver: Deliver
) -> list[Point]:
    """Run points until none is left or the executor breaks; returns those that it lost."""
    flying: dict[Future[Outcome], Point] = {}
    lost: list[Point] = []

    def collect(futures: list[Future[Outcome]]) -> None:
        for future in futures:
            error = BrokenExecutor() if future.cancelled() else future.exception()
            if isinstance(error, BrokenExecutor):
                lost.append(flying[future])
            else:
                deliver(flying[future], Outcome.failure(error) if error else future.result())
            del flying[future]

    try:
        while True:
            for point in islice(points, 0 if lost else max(window() - len(flying), 0)):
                try:
                    _hold_interrupts(True)  # or a worker would die of Ctrl-C while it imports
                    flying[executor.submit(run_point, point)] = point
                except BrokenExecutor:
                    lost.append(point)
                finally:
                    _hold_interrupts(False)
            if not flying:
                return lost
            done = wait(flying, timeout=1, return_when=FIRST_COMPLETED).done
            collect([future for future in flying if future in done or future.cancelled()])
    except KeyboardInterrupt:
        collect([f for f in flying if f.done() and not f.cancelled() and not f.exception()])
        raise


def _start_worker(driver: int) -> None:
    """Leave Ctrl-C to the driver, and do not outlive it."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    _hold_interrupts(False)

    def watch() -> None:
        while os.getppid() == driver or os.name == "nt":
            time.sleep(0.2)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


def _on_pool(points: Iterator[Point], jobs: int, deliver: Deliver) -> list[Point]:
    import loky

    if os.name == "posix":  # started later, with the first worker, it would let Ctrl-C pass again
        resource_tracker.ensure_running()
    pool = loky.ProcessPoolExecutor(
        jobs, initializer=_start_worker, initargs=(os.getpid(),), env=ONE_THREAD
    )
    try:
        lost = _drain(pool, points, lambda: 2 * jobs, deliver)
    except BaseException:
        pool.shutdown(kill_workers=True)
        raise
    pool.shutdown()
    return lost


def run_locally(points: Iterator[Point], count: int, jobs: int | None, deliver: Deliver) -> None:
    """A dying worker takes its pool along, so each lost point gets one more try, alone."""
    import loky

    while lost := _on_pool(points, min(jobs or loky.cpu_count(), count), deliver):
        for point in lost:
            if _on_pool(iter([point]), 1, deliver):
                deliver(point, Outcome("failed", message="its worker died twice; out of memory?"))


@contextmanager
def _quiet_client() -> Iterator[None]:
    """Dask's client logs pages of tracebacks when it loses its scheduler. One line will do."""
    loggers = [logging.getLogger(f"distributed.{name}") for name in ("client", "batched")]

    def drop(_: logging.LogRecord) -> bool:
        return False

    for logger in loggers:
        logger.addFilter(drop)
    try:
        yield
    finally:
        for logger in loggers:
            logger.removeFilter(drop)


def run_on_cluster(
    points: Iterator[Point], address: str, jobs: int | None, deliver: Deliver
) -> None:
    """The scheduler itself gives a dead worker's points to another."""
    try:
        from distributed import Client
    except ImportError:
        raise InputError("--scheduler: needs Dask; install the extra [cluster]") from None
    try:
        client = Client(address, timeout=10, set_as_default=False)
    except (Exception, CancelledError) as error:  # it may die at any step of the handshake
        raise InputError(
            f"--scheduler: cannot reach {address} ({error!s:.80}); start it with dask scheduler"
        ) from None

    def window() -> int:
        return jobs or 2 * max(sum(client.nthreads().values()), 1)

    with _quiet_client(), client:
        try:
            lost = bool(_drain(client.get_executor(pure=False), points, window, deliver))
        except InputError:
            raise
        except (OSError, CancelledError):  # a call can fail before the client's status follows
            lost = True
        except Exception:
            if client.status == "running":
                raise
            lost = True
    if lost:
        raise InputError(f"--scheduler: lost {address}; restart it, and the same command resumes")
