"""Networks of models, and the runs that are made of them."""

import os
from collections.abc import Callable, Mapping
from concurrent.futures import Executor
from typing import Any

import pandas as pd

from ._dispatch import CommandSimulator, Dispatcher, PythonSimulator, workers_of
from ._distributions import Distribution
from ._emulator import Emulator, Path, TableLike, observations
from ._errors import InputError
from ._models import Model
from ._requests import Frame, Request, Saved, ask, conclude, converse, read_table


class Network:
    """Models that are linked by the names of their variables. It holds the runs that are made or added.

    A model is a function under ``@model``, a ``Model``, or a fitted ``Emulator``. ``inputs`` says how the network's
    inputs vary, and ``runs`` are runs of the whole network. Other keys are those of the network file, such as
    ``outputs``, ``correlations``, ``feedback`` and ``steps``.
    """

    _source: dict[str, Any]
    _whole: pd.DataFrame | None

    def __init__(
        self,
        *models: Callable[..., Any] | Model | Emulator,
        inputs: Mapping[str, Any] | None = None,
        runs: TableLike = None,
        **keys: Any,
    ) -> None:
        self._begin()
        declared = list(map(_declaration, models))
        known = set(inputs or {})
        varied: dict[str, Any] = {}
        for one in declared:
            known |= {*one.outputs} if isinstance(one, Emulator) else {*one._outputs, *one._keys.get("formula", ())}
            varied |= one._distributions() if isinstance(one, Model) else {}

        sections: dict[str, Any] = {}
        for given, one in zip(models, declared, strict=True):
            name = one.name if isinstance(one, Model) else one._about["targets"][0]
            if name in sections:
                raise InputError(f"Two models are named '{name}'. Give one of them another name.")
            if isinstance(one, Emulator):
                self._emulators[name] = one._saved
                sections[name] = {"fitted": name}
                continue
            sections[name] = one._section(known)
            if callable(given):
                self._functions[name] = PythonSimulator(given, one._is_vectorized)
            if isinstance(one._runs, str | os.PathLike):
                sections[name]["runs"] = os.path.abspath(os.path.expanduser(one._runs))
            elif one._runs is not None:
                self._keep(name, read_table(one._runs))

        varied |= inputs or {}
        varied = {name: one._keys if isinstance(one, Distribution) else one for name, one in varied.items()}
        self._source = {"document": {**keys, "inputs": varied, "models": sections}}
        self._whole = None if runs is None else read_table(runs)
        self._describe()

    @classmethod
    def read(cls, path: Path) -> "Network":
        """The network of a network file. A design adds its commands' runs to the files that it names."""
        network = cls.__new__(cls)
        network._begin()
        network._source = {"path": os.path.abspath(os.path.expanduser(path))}
        network._describe()
        return network

    @property
    def runs(self) -> dict[str, pd.DataFrame]:
        """By model, the runs that it holds in memory."""
        return {name: pd.concat(tables, ignore_index=True) for name, tables in self._runs.items()}

    def add_runs(self, model: str, runs: TableLike) -> None:
        """Adds runs that were made elsewhere. NaN marks a failed run's outputs."""
        table = read_table(runs)
        check = self._request("network")
        check.parts[f"runs {model}"] = table
        ask(check)
        self._keep(model, table)

    def fit(self, **options: Any) -> Emulator:
        """Fits each model to the runs that it has, and links them. It takes the options of ``emulink.fit``."""
        return Emulator(ask(self._request("fit", options | {"quiet": True})))

    def suggest(self, count: int = 1, *, observed: TableLike = None, **options: Any) -> pd.DataFrame:
        """The most useful runs to make next. Among several models, the column ``model`` says whose each is."""
        request = self._request("suggest", options | {"count": count}, observed)
        table: pd.DataFrame = ask(request)["parts"]["table"]
        return table

    def design(
        self,
        runs: int | None = None,
        budget: float | None = None,
        *,
        store: Path | None = None,
        executor: Executor | str | None = None,
        jobs: int | None = None,
        observed: TableLike = None,
        quiet: bool = False,
        **options: Any,
    ) -> Emulator:
        """Runs the simulators where it helps most, until each has ``runs`` or all have cost ``budget``, and fits.

        Finished runs stay in this network whatever happens, and calling again goes on from them. With ``store``,
        each is also written to that folder as it ends. ``executor`` is any ``concurrent.futures`` executor, a Dask
        client, or "slurm" for commands; ``jobs`` runs are kept going, by default one for each of its workers.
        Options: ``minimize``, ``maximize``, ``tolerance``, ``model``, ``criterion``, ``kind``, ``seed``.
        """
        if runs is None and budget is None:
            raise InputError("Say how far to go: runs= for each model, or budget= for the cost of all the runs.")
        options |= {"runs": runs, "budget": budget, "quiet": quiet}

        def request() -> Request:
            made = self._request("design", options, observed)
            made.header["store"] = None if store is None else os.path.expanduser(store)
            return made

        emulator = Emulator(self._simulate(request, executor, jobs, self._keep))
        if store is not None:
            self._runs |= {name: [table] for name, table in emulator.runs.items() if name in self._functions}
        return emulator

    def run(
        self,
        points: TableLike = None,
        count: int | None = None,
        *,
        store: Path | None = None,
        executor: Executor | str | None = None,
        jobs: int | None = None,
        **options: Any,
    ) -> pd.DataFrame:
        """Runs the true network end to end, at ``points`` or at ``count`` evenly spread ones, as for test runs.

        With ``store``, a folder apart from a design's, the same call goes on where an earlier one stopped.
        """

        def request() -> Request:
            made = self._request("run", options | {"count": count})
            made.header["store"] = None if store is None else os.path.expanduser(store)
            made.header["words"] += [] if points is None else [made.word("points", points)]
            return made

        table: pd.DataFrame = self._simulate(request, executor, jobs, lambda *_: None)["parts"]["table"]
        return table.set_axis(points.index) if isinstance(points, pd.DataFrame) else table

    def __repr__(self) -> str:
        return str(self._describe()["parts"]["table"].astype({"runs": int}).to_string(index=False))

    def _begin(self) -> None:
        self._functions: dict[str, PythonSimulator] = {}
        self._emulators: dict[str, Saved] = {}
        self._runs: dict[str, list[pd.DataFrame]] = {}
        self._whole = None

    def _keep(self, model: str, runs: pd.DataFrame) -> None:
        self._runs.setdefault(model, []).append(runs.copy())

    def _describe(self) -> Frame:
        return ask(self._request("network"))

    def _request(self, verb: str, options: dict[str, Any] | None = None, observed: TableLike = None) -> Request:
        parts = {f"runs {name}": table for name, table in self.runs.items()}
        parts |= {} if self._whole is None else {"whole": self._whole}
        header: dict[str, Any] = {"ask": verb, "words": ["<network>"], "options": dict(options or {}), **self._source}
        request = Request(header, parts, self._emulators)
        if observed is not None:
            header["options"]["observed"] = request.word("observed", observations(observed, {}))
        return request

    def _simulate(
        self, request: Callable[[], Request], executor: Any, jobs: int | None, keep: Callable[[str, pd.DataFrame], None]
    ) -> Frame:
        simulators: dict[str, PythonSimulator | CommandSimulator] = dict(self._functions)
        options: dict[str, Any] = {"jobs": jobs}
        bare = Request({"folder": os.getcwd(), **self._source}, emulators=self._emulators)
        if isinstance(executor, str):
            if self._functions:
                raise InputError(f"executor='{executor}' is for commands. Send Python functions through an Executor.")
            options, executor = {"jobs": jobs, "executor": executor}, None
        elif executor is not None:
            executor = executor.get_executor() if hasattr(executor, "get_executor") else executor
            if not hasattr(executor, "submit"):
                raise InputError(f"{executor!r} is not a concurrent.futures executor, or a Dask client.")
            options["jobs"] = workers_of(executor) if jobs is None else jobs
            simulators |= dict.fromkeys(self._describe()["commands"], CommandSimulator(bare))

        def complete() -> Request:
            dispatcher.recover(bare)
            made = request()
            made.header |= {"hosted": list(simulators), "environment": dict(os.environ)}
            made.header["options"] |= options
            return made

        dispatcher = Dispatcher(simulators, executor, keep)
        reply = converse(complete, dispatcher)
        if reply["event"] == "refused" and (error := dispatcher.error) and type(error).__name__ in reply["message"]:
            # The simulator is broken, and its own exception says best where.
            if hasattr(error, "add_note"):
                error.add_note(reply["message"].partition(" The last said")[0])
            raise error
        return conclude(reply)


def _declaration(model: object) -> Model | Emulator:
    declared = getattr(model, "_emulink", model)
    if not isinstance(declared, Model | Emulator):
        raise InputError(f"{model!r} is not a model. Put @emulink.model(...) above a function.")
    return declared
