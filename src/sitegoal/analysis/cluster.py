"""Runs jobs on Dask: on worker processes that it starts, or on a cluster that is there already."""

import logging
import subprocess
import sys
import tempfile
import threading
import time
import uuid
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, suppress
from importlib.util import find_spec
from typing import Any

from ..engines.progress import Clock
from ..errors import InputError
from ..processes import APART_FROM_CTRL_C
from ..version import __version__

Job = tuple[Any, ...]
_CONNECT_SECONDS = 10
_NO_WORKER_SECONDS = 60
_LATE_SECONDS = 5
"""Past the limit, for the workers' best plans to arrive."""


def has_dask() -> bool:
    return find_spec("distributed") is not None


def run_on_dask(
    function: Callable[..., Any], jobs: Mapping[int, Job], scheduler: str | None, workers: int, clock: Clock
) -> Iterator[tuple[int, Any]]:
    """Calls `function(*job, seconds, cancel)`, and yields each outcome as it comes, or the text of its failure.

    A job is handed out only when a thread is free, so that its share of the time left is known. The scheduler gives
    a lost worker's job to another.
    """
    if not has_dask():
        raise InputError('a cluster needs Dask: pip install "sitegoal[cluster]".')
    with ExitStack() as stack, warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)
        client, tend = _connect(scheduler, workers, stack)
        stop = f"sitegoal-stop-{uuid.uuid4().hex}"
        stack.callback(_stop_jobs, client, stop)
        waiting, running, staffed = list(jobs), dict[Any, int](), time.monotonic()
        late = clock.deadline + _LATE_SECONDS
        while (running or (waiting and not clock.expired)) and not clock.cancel.is_set() and time.monotonic() < late:
            tend()
            try:
                slots = sum(client.nthreads().values())
            except Exception:  # Dask raises many kinds when its scheduler is gone
                slots, staffed = 0, -_NO_WORKER_SECONDS
            staffed = time.monotonic() if slots else staffed
            for future in [future for future in running if future.done()]:
                yield running.pop(future), _outcome(future)
            if time.monotonic() - staffed >= _NO_WORKER_SECONDS:
                yield from (
                    (at, "The cluster has no worker left. A rerun resumes here.")
                    for at in (*running.values(), *waiting)
                )
                return
            while waiting and len(running) < slots and not clock.expired:
                rounds, at = -(-len(waiting) // max(slots, 0 if scheduler else workers)), waiting.pop(0)
                running[client.submit(_until_stopped, stop, function, *jobs[at], clock.left / rounds, pure=False)] = at
            clock.part(1, f"{len(running)} running, {len(waiting)} waiting").report()
            time.sleep(0.02)


def _until_stopped(name: str, function: Callable[..., Any], *arguments: Any) -> Any:
    """Runs on a worker. Dask cannot cancel a task that has begun, so the task watches a flag on the scheduler."""
    from distributed import Event, get_client

    flag, cancel, done = Event(name, get_client()), threading.Event(), threading.Event()

    def watch() -> None:
        with suppress(Exception):  # with the scheduler gone, nobody waits for the answer either
            while not done.wait(0.2) and not flag.is_set():
                pass
        cancel.set()

    threading.Thread(target=watch, daemon=True).start()
    try:
        return function(*arguments, cancel)
    finally:
        done.set()


def _stop_jobs(client: Any, name: str) -> None:
    from distributed import Event

    with suppress(Exception):
        if any(client.processing().values()):
            Event(name, client).set()


def _check_versions(client: Any) -> None:
    """Mixed versions fail deep inside Dask, with errors that do not name the cause."""
    found = client.get_versions(check=False, packages=["sitegoal"])
    machines = {"the scheduler": found["scheduler"]} | {f"the worker {at}": own for at, own in found["workers"].items()}
    ours = found["client"]["packages"] | {"sitegoal": __version__}
    for machine, about in machines.items():
        for package in ("python", "dask", "distributed", "sitegoal")[: 3 if machine == "the scheduler" else 4]:
            own, theirs = (str(packages.get(package) or "none") for packages in (ours, about["packages"]))
            if package == "python":
                own, theirs = (".".join(version.split(".")[:2]) for version in (own, theirs))
            if own != theirs:
                said = f"{machine} has {package} {theirs}, and this computer has {own}."
                raise InputError(f"{said} Install the same Python, Dask and sitegoal on every machine.")


def _outcome(future: Any) -> Any:
    try:
        return future.result(timeout=_NO_WORKER_SECONDS)
    except BaseException as error:  # a cancelled future raises no Exception
        return f"It failed: {error or type(error).__name__}"


def _connect(scheduler: str | None, workers: int, stack: ExitStack) -> tuple[Any, Callable[[], None]]:
    """A client, and a call that replaces local workers that have died."""
    from distributed import Client, LocalCluster

    if scheduler:
        try:
            client = stack.enter_context(Client(scheduler, timeout=_CONNECT_SECONDS, set_as_default=False))
            _check_versions(client)
        except InputError:
            raise
        except (OSError, ValueError):
            raise InputError(f"no Dask scheduler answers at {scheduler}. Start one with `dask scheduler`.") from None
        except Exception as error:
            said = f"the scheduler at {scheduler} answers in a way that this Dask cannot read ({error!r})."
            raise InputError(f"{said} Install the same version of Dask on every machine.") from None
        return client, lambda: None
    # Dask's own worker processes import the caller's script again, which fails without a `__main__` guard.
    folder = stack.enter_context(tempfile.TemporaryDirectory(prefix="sitegoal-", ignore_cleanup_errors=True))
    quiet = {
        "silence_logs": logging.CRITICAL,
        "dashboard_address": None,
        "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0", "dashboard": False},
    }
    cluster = stack.enter_context(LocalCluster(n_workers=0, host="127.0.0.1", **quiet))
    command = [
        sys.executable,
        "-P",
        "-m",
        "distributed.cli.dask_worker",
        cluster.scheduler_address,
        "--host",
        "127.0.0.1",
    ]
    command += ["--nthreads", "1", "--no-nanny", "--no-dashboard", "--memory-limit", "0", "--death-timeout", "20"]
    started: list[subprocess.Popen[bytes]] = []

    def tend() -> None:
        while sum(process.poll() is None for process in started) < workers and len(started) < 8 * workers:
            silent = subprocess.DEVNULL
            started.append(
                subprocess.Popen(
                    [*command, "--local-directory", folder],
                    stdin=silent,
                    stdout=silent,
                    stderr=silent,
                    **APART_FROM_CTRL_C,
                )
            )
            stack.callback(started[-1].wait)
            stack.callback(started[-1].kill)

    tend()
    return stack.enter_context(Client(cluster, set_as_default=False)), tend
