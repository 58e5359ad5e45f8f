"""Runs sweep rows on a Dask cluster. The notebook and every input travel with the tasks."""

import atexit
import shutil
import tempfile
import threading
import uuid
from collections.abc import Generator, Iterable
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from itertools import islice
from pathlib import Path
from typing import Any

import relbook
from relbook._errors import InputError, LimitError
from relbook.workbook import _provenance
from relbook.workbook._commands._worker import Job, Outcome, Worker
from relbook.workbook._papers import Paper

_CONNECT_SECONDS = 10
_IDLE_SECONDS = 120  # how long a cluster may have no worker
_IN_FLIGHT = 256
Files = dict[str, bytes]

# On a Dask worker: for each sweep, its copy of the workbook and a process for each thread.
_sweeps: dict[str, tuple[Path, dict[int, Worker]]] = {}
_lock = threading.Lock()


def run(
    paper: Paper, given: list[str], work: Iterable[Job], address: str, timeout: int
) -> Generator[tuple[str, Outcome], None, None]:
    try:
        import distributed
    except ImportError:
        raise InputError(
            "--scheduler needs Dask: install relbook with its 'cluster' extra."
        ) from None
    try:
        client = distributed.Client(address, timeout=_CONNECT_SECONDS)
    except (OSError, ValueError) as error:
        raise InputError(f"No Dask scheduler answers at {address}: {error}") from None
    sweep = uuid.uuid4().hex

    @cache
    def shipped(*paths: Path) -> tuple[list[str], Any]:
        """Files as a task, not scattered: the scheduler can restore it on another worker."""
        files = {_remote_name(paper, path): path.read_bytes() for path in paths}
        return list(files), client.submit(_Parcel(files), pure=False)

    record = paper.root.glob(f"reproductions/{paper.name}/{_provenance.RECORD}")
    workbook = (paper.notebook, *record, *_provenance.data_files(paper))

    def submit(key: str, values: dict[str, Any]) -> Any:
        inputs = {name: shipped(path) for name, path in values.items() if isinstance(path, Path)}
        names = {name: files[0] for name, (files, _) in inputs.items()}
        parcels = [shipped(*workbook)[1], *(parcel for _, parcel in inputs.values())]
        plain = {name: value for name, value in values.items() if name not in names}
        row = _Row(sweep, relbook.__version__, paper.name, given, plain, names, timeout)
        return client.submit(row, *parcels, key=f"row-{sweep}-{key}")

    work = iter(work)
    running: set[Any] = set()
    try:
        while running := running | {
            submit(*job) for job in islice(work, _IN_FLIGHT - len(running))
        }:
            try:
                finished, running = distributed.wait(running, 2, "FIRST_COMPLETED")
            except TimeoutError:
                client.wait_for_workers(1, timeout=_IDLE_SECONDS)
                continue
            for future in finished:
                yield future.key.removeprefix(f"row-{sweep}-"), _outcome(future)
    except (OSError, distributed.CancelledError):  # waiting for workers ends in a TimeoutError
        raise LimitError(
            f"The cluster at {address} is gone, or has had no worker for {_IDLE_SECONDS} s.",
            advice="The finished rows are kept: run the sweep again to resume.",
        ) from None
    finally:
        with suppress(Exception):
            client.cancel(list(running))
            client.run(_forget, sweep, on_error="ignore")
        client.close()


def _outcome(future: Any) -> Outcome:
    try:
        return future.result()
    except Exception as error:
        if future.status != "error":
            raise
        return {"error": f"{type(error).__name__} on the cluster: {error}"}


def _remote_name(paper: Paper, path: Path) -> str:
    if path.is_relative_to(paper.root):
        return path.relative_to(paper.root).as_posix()
    return f"inputs/{_provenance.checksum(path)[:20]}/{path.name}"


@dataclass(frozen=True, eq=False, repr=False)
class _Parcel:
    """Callable objects, here and below, keep Dask from reading users' values as task keys."""

    files: Files

    def __call__(self) -> Files:
        return self.files


@dataclass(frozen=True, eq=False, repr=False)
class _Row:
    sweep: str
    version: str
    paper: str
    given: list[str]
    values: dict[str, Any]  # with no paths: the worker may run another system
    files: dict[str, str]  # parameter -> name in the parcels
    timeout: int

    def __call__(self, *parcels: Files) -> Outcome:
        if relbook.__version__ != self.version:
            return {"error": f"A worker has relbook {relbook.__version__}, not {self.version}."}
        with _lock:
            if self.sweep not in _sweeps:
                _sweeps[self.sweep] = Path(tempfile.mkdtemp(prefix="relbook-")), {}
                atexit.register(_forget, self.sweep)
            root, workers = _sweeps[self.sweep]
            for name, content in (item for parcel in parcels for item in parcel.items()):
                if not (root / name).exists():
                    (root / name).parent.mkdir(parents=True, exist_ok=True)
                    (root / name).write_bytes(content)
            worker = workers.setdefault(threading.get_ident(), Worker(root, self.paper, self.given))
        paths = {parameter: root / name for parameter, name in self.files.items()}
        return worker.run(self.values | paths, self.timeout)


def _forget(sweep: str) -> None:
    with _lock:
        if sweep in _sweeps:
            root, workers = _sweeps.pop(sweep)
            for worker in workers.values():
                worker.close()
            shutil.rmtree(root, ignore_errors=True)
