"""Makes the runs that the engine asks for: on the caller's thread, or through an executor."""

import os
import pickle
import traceback
import uuid
from collections.abc import Callable, Mapping
from concurrent.futures import CancelledError, Future
from dataclasses import dataclass
from queue import Empty
from typing import Any

import numpy as np
import pandas as pd

from ._frames import plain
from ._requests import Frame, Line, Request, ask

# A run that is cancelled from outside this often is taken to be cancelling itself.
MOST_ATTEMPTS = 3


@dataclass(frozen=True)
class PythonSimulator:
    """A Python function as a simulator."""

    function: Callable[..., Any]
    is_vectorized: bool

    def __call__(self, runs: list[Frame]) -> list[Any]:
        points = [run["arguments"] for run in runs]
        if not self.is_vectorized:
            arguments = {name: np.array(x) if isinstance(x, list) else x for name, x in points[0].items()}
            return [plain(self.function(**arguments))]
        result = self.function(**{name: np.array([point[name] for point in points]) for name in points[0]})
        return _rows(result, len(runs))


@dataclass(frozen=True)
class CommandSimulator:
    """A network's own command as a simulator. The worker runs it through an engine of its own."""

    network: Request
    is_vectorized = False

    def __call__(self, runs: list[Frame]) -> list[Any]:
        header = self.network.header | {"ask": "simulate", "words": [runs[0]["model"]]}
        reply = ask(Request(header, runs[0]["parts"], self.network.emulators))
        if reply["failure"] and reply["parts"]["table"].isna().to_numpy().all():
            raise CommandError(reply["failure"])
        return [plain(reply["parts"]["table"].to_dict("records")[0])]


class CommandError(Exception):
    """A command's run failed, and has no Python traceback worth showing."""


class Dispatcher:
    def __init__(
        self,
        simulators: Mapping[str, PythonSimulator | CommandSimulator],
        executor: Any,
        keep: Callable[[str, pd.DataFrame], None],
    ) -> None:
        self.simulators = simulators
        self.executor = executor
        self.keep = keep
        self.under_way: set[Future[Any]] = set()
        self.error: BaseException | None = None
        """The last exception of a simulator."""
        self.unconfirmed: dict[int, tuple[Frame, Frame]] = {}
        """Runs and their results, until the engine has sent back their rows."""

    def hear(self, event: Frame, line: Line) -> None:
        if event["event"] == "ran":
            self.keep(event["model"], event["parts"]["table"])
            self.unconfirmed.pop(event["id"], None)
            return
        simulator = self.simulators[event["model"]]
        runs = [event, *(_companions(event, line) if simulator.is_vectorized else [])]
        if self.executor is not None:
            self._submit(runs, line, 1)
            return
        try:
            values = simulator(runs)
        except Exception as error:
            self._fail(runs, error, line)
        else:
            self._finish(runs, values, line)

    def recover(self, network: Request) -> None:
        """Keeps the runs that ended just as their engine died."""
        for number, (run, result) in list(self.unconfirmed.items()):
            header = network.header | {"ask": "outcome", "model": run["model"], **result}
            self.keep(run["model"], ask(Request(header, run["parts"], network.emulators))["parts"]["table"])
            del self.unconfirmed[number]

    def stop(self) -> None:
        futures, self.under_way = self.under_way, set()
        for future in list(futures):
            future.cancel()

    def _submit(self, runs: list[Frame], line: Line, attempt: int) -> None:
        under_way = self.under_way
        future = self.executor.submit(_work, self.simulators[runs[0]["model"]], runs, uuid.uuid4().hex)
        under_way.add(future)

        def collect(future: "Future[Any]") -> None:
            try:
                self._finish(runs, future.result(), line)
            except _SimulatorError as wrapped:
                self._fail(runs, wrapped.original(), line, wrapped.text)
            except BaseException as error:
                if under_way is not self.under_way:
                    return
                if isinstance(error, CancelledError) and attempt < MOST_ATTEMPTS:
                    try:
                        self._submit(runs, line, attempt + 1)
                    except Exception as refusal:
                        line.events.put(refusal)
                elif type(error).__name__ == "KilledWorker":
                    # Dask has tried it on several workers, and it took each down.
                    self._fail(runs, error, line)
                else:
                    # The executor is at fault, so the run is not recorded as failed.
                    line.events.put(error)
            finally:
                under_way.discard(future)

        future.add_done_callback(collect)

    def _finish(self, runs: list[Frame], values: list[Any], line: Line) -> None:
        for run, value in zip(runs, values, strict=True):
            self.unconfirmed[run["id"]] = run, {"value": value}
            line.send({"ask": "result", "id": run["id"], "value": value})

    def _fail(self, runs: list[Frame], error: BaseException, line: Line, text: str | None = None) -> None:
        self.error = None if isinstance(error, CommandError) else error
        for run in runs:
            line.send({"ask": "result", "id": run["id"], "failure": text or _explain(error)})


def workers_of(executor: Any) -> int:
    """How many runs an executor can make at once. The standard gives no way to ask, so this looks inside."""
    if hasattr(executor, "_client"):
        return max(1, int(sum(executor._client.nthreads().values())))
    return int(getattr(executor, "_max_workers", None) or os.cpu_count() or 1)


class _SimulatorError(Exception):
    """Carries a simulator's exception back from a worker, apart from the executor's own."""

    def __init__(self, text: str, error: BaseException | None) -> None:
        super().__init__(text, error)
        self.text = text
        self.error = error

    def original(self) -> BaseException:
        error = self.error or RuntimeError(self.text.splitlines()[0])
        if error.__traceback__ is None:
            error.__cause__ = RuntimeError(f"On the worker: {self.text}")
        return error


def _work(simulator: PythonSimulator | CommandSimulator, runs: list[Frame], _token: str) -> list[Any]:
    """The token keeps Dask from taking a replicate for a run that it has made already."""
    try:
        return simulator(runs)
    except Exception as error:
        raise _SimulatorError(_explain(error), error if _travels(error) else None) from None


def _travels(error: Exception) -> bool:
    """An exception that cannot be unpickled would break a pool of processes."""
    try:
        pickle.loads(pickle.dumps(error))
    except Exception:
        return False
    return True


def _explain(error: BaseException) -> str:
    if isinstance(error, CommandError):
        return str(error)
    frames = [frame for frame in traceback.extract_tb(error.__traceback__) if frame.filename != __file__]
    return f"{type(error).__name__}: {error}\n{''.join(traceback.format_list(frames))}".rstrip()


def _companions(run: Frame, line: Line) -> list[Frame]:
    """The other runs of its model that the engine asks for in the same moment."""
    found, others = [], []
    try:
        while True:
            event = line.events.get(timeout=0.01)
            if isinstance(event, dict) and event["event"] == "run" and event["model"] == run["model"]:
                found.append(event)
            else:
                others.append(event)
    except Empty:
        return found
    finally:
        for event in others:
            line.events.put(event)


def _rows(result: Any, count: int) -> list[Any]:
    """From columns by name or in a tuple, or from an array with a row for each run."""
    if isinstance(result, Mapping | pd.DataFrame):
        columns = {name: _rows(column, count) for name, column in result.items()}
        return [{name: cells[row] for name, cells in columns.items()} for row in range(count)]
    if isinstance(result, tuple):
        return [list(row) for row in zip(*(_rows(column, count) for column in result), strict=True)]
    if np.ndim(result) == 0 or len(result) != count:
        raise ValueError(f"it was given {count} runs, but gave an array of shape {np.shape(result)}")
    return list(plain(np.asarray(result)))
