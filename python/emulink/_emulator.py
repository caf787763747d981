"""Emulators: fitting, linking, opening and using them."""

import json
import os
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from . import _plots
from ._errors import InputError
from ._frames import as_table
from ._function import Function
from ._requests import Frame, Request, Saved, ask, read_table
from ._results import Calibration, HistoryMatch, Optimum, Propagation, Sensitivity, Validation

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Path = str | os.PathLike[str]
Names = str | Sequence[str]

TableLike = Any
"""A DataFrame, a dict of columns, or the path of a file. Columns that are not needed are ignored."""


class Emulator:
    """A fitted model, or a network of them, from ``fit``, ``load``, ``link`` or ``Network.design``.

    It never changes, and can be pickled and shared between threads. Each method also takes its command's options
    by name, such as ``seed=2`` for ``--seed 2``.
    """

    inputs: list[str]
    outputs: list[str]
    """Every model's outputs, those that are passed on included."""
    best: pd.DataFrame | None
    """After a design for a goal: the best inputs, or those that are not ruled out."""

    def __init__(self, reply: Frame) -> None:
        self._about = reply["emulator"]
        self._saved = Saved(self._about["key"], reply["parts"]["emulator"])
        self.inputs = self._about["inputs"]
        self.outputs = self._about["outputs"]
        self.best = reply["parts"].get("best")

    @property
    def runs(self) -> dict[str, pd.DataFrame]:
        """The runs that each model was fitted to."""
        return dict(self._ask("runs")["parts"])

    def predict(self, points: TableLike, level: float = 0.95, **options: Any) -> pd.DataFrame:
        """NAME_mean, NAME_sd, NAME_lower and NAME_upper for each output, with the points' index.

        Where some runs of a model failed, MODEL_fails is the probability that one would fail at that point.
        A column NAME_sd makes that input uncertain. Options: ``outputs``, ``mean_only``, ``method``, ``draws``.
        """
        table = self._points(points)
        predictions: pd.DataFrame = self._command("predict", table, level=level, **options)["parts"]["table"]
        return predictions.set_axis(table.index)

    def sample(self, points: TableLike, draws: int = 100, **options: Any) -> pd.DataFrame:
        """Joint draws of every output: a row for each ``draw`` and ``point``, both counted from 1."""
        sample: pd.DataFrame = self._command("sample", self._points(points), draws=draws, **options)["parts"]["table"]
        return sample.astype(dict.fromkeys(sample.columns[:2], int))

    def validate(self, test: TableLike = None, **options: Any) -> Validation:
        """How far it can be trusted, by runs that it has not seen or, without those, by cross-validation."""
        return Validation(self._command("validate", test, **options))

    def describe(self) -> dict[str, Any]:
        """The network and what was fitted, as ``emulink describe --json`` gives them."""
        return dict(json.loads(self._command("describe", flags=["--json"])["text"]))

    def propagate(self, **options: Any) -> Propagation:
        """How the outputs vary when the inputs do. Options: ``above``, ``below``, ``quantiles``, ``samples``."""
        return Propagation(self._command("propagate", **options), self._about["targets"])

    def sensitivity(self, outputs: Names | None = None, **options: Any) -> Sensitivity:
        """Which inputs drive the outputs: Sobol indices, or Shapley effects if the inputs are correlated."""
        return Sensitivity(self._command("sensitivity", outputs=outputs, **options))

    def calibrate(
        self, observed: TableLike, *, covariance: Mapping[str, Any] | None = None, **options: Any
    ) -> Calibration:
        """The inputs that agree with observations. Options: ``fix``, ``discrepancy``, ``noise``, ``draws``, ``level``.

        ``observed`` is ``{output: (value, sd)}``, or a table with the columns output, value and sd.
        ``discrepancy={"y": "fit"}`` and ``noise={"y": "fit"}`` learn those errors. ``covariance`` gives an output's
        known errors as a square array, table or file, in the order of its rows.
        """
        request = self._request("calibrate", observations(observed, self._about["fields"]), **options)
        request.header["options"]["covariance"] = {
            name: request.word(f"covariance {k}", square(name, given))
            for k, (name, given) in enumerate((covariance or {}).items())
        }
        return Calibration(ask(request))

    def history_match(self, observed: TableLike, **options: Any) -> HistoryMatch:
        """Which inputs the observations rule out. Options: ``fix``, ``discrepancy``, ``cutoff``, ``samples``."""
        table = observations(observed, self._about["fields"])
        return HistoryMatch(self._command("calibrate", table, history_match=True, **options))

    def optimize(
        self,
        output: str,
        *,
        maximize: bool = False,
        at_least: Mapping[str, float] | None = None,
        at_most: Mapping[str, float] | None = None,
        **options: Any,
    ) -> Optimum:
        """Where an output is least, or greatest. Options: ``fix``, ``confidence``, ``count``, ``level``."""
        options |= {"maximize" if maximize else "minimize": output, "at_least": at_least, "at_most": at_most}
        return Optimum(self._command("optimize", **options), self, output)

    def function(
        self,
        output: str | None = None,
        inputs: Sequence[str] | None = None,
        *,
        at: Mapping[str, Any] | None = None,
        threads: int | None = None,
    ) -> Function:
        """One output as a fast function of bare arrays. ``inputs`` orders them, and ``at`` fixes the others."""
        return Function(self._saved, output, inputs, at, threads)

    def plot(
        self,
        output: str | None = None,
        along: Names | None = None,
        at: Mapping[str, Any] | None = None,
        ax: "Axes | None" = None,
    ) -> Any:
        """Draws an output and its 95% interval as one input moves, with the others ``at`` values or their middles.

        Returns the Axes, or an array of them if there is a panel for each of several inputs.
        """
        output = output or self._about["targets"][0]
        table = self._ask("slice", {"at": as_table(at or {})}, output=output, along=along)["parts"]["table"]
        return _plots.slices(table, output, ax)

    def report(self, path: Path, test: TableLike = None, **options: Any) -> None:
        """Writes one page of pictures that any browser opens. Options: ``title``, ``cross_validate``."""
        options.setdefault("title", os.path.splitext(os.path.basename(path))[0])
        self._command("report", test, flags=["--output", os.path.expanduser(path)], **options)

    def save(self, path: Path) -> None:
        """Writes the file that the command, R and C# open too."""
        self._ask("save", {"file": self._saved.file}, words=[os.path.expanduser(path)])

    def rename(self, names: Mapping[str, str] | None = None, /, **more: str) -> "Emulator":
        """The same emulator with some variables renamed, as ``old="new"``."""
        return Emulator(self._ask("rename", names={**(names or {}), **more}))

    def __repr__(self) -> str:
        return str(self._ask("summary")["text"]).rstrip()

    def _repr_html_(self) -> str:
        if "view" not in self._about:
            self._about["view"] = self._ask("view")["text"]
        return str(self._about["view"])

    def _points(self, points: TableLike) -> pd.DataFrame:
        columns = self._about["columns"]
        if isinstance(points, list | tuple) and not any(isinstance(one, Mapping | pd.Series) for one in points):
            points = np.array(points, dtype=object)
        if isinstance(points, np.ndarray) and points.dtype.names is None:
            if points.ndim == 1 and len(columns) in (1, len(points)):
                points = points.reshape(-1, len(columns))
            if points.shape[1:] != (len(columns),):
                raise InputError(f"An array needs a column for each of {', '.join(columns)}, but is {points.shape}.")
            points = pd.DataFrame(points, columns=columns)
        table = read_table(points)
        needed = table.columns.isin([*columns, *(f"{name}_sd" for name in columns)])
        return table.loc[:, needed] if set(columns) <= set(table.columns) else table

    def _ask(self, what: str, parts: dict[str, Any] | None = None, **header: Any) -> Frame:
        return ask(Request({"ask": what, **header}, parts or {}, {"<emulator>": self._saved}))

    def _command(self, verb: str, table: TableLike = None, flags: Sequence[str] = (), **options: Any) -> Frame:
        return ask(self._request(verb, table, flags, **options))

    def _request(self, verb: str, table: TableLike = None, flags: Sequence[str] = (), **options: Any) -> Request:
        request = Request({"ask": verb, "flags": flags, "options": options}, emulators={"<emulator>": self._saved})
        request.header["words"] = ["<emulator>", *([] if table is None else [request.word("table", table)])]
        return request


def fit(
    runs: TableLike,
    outputs: Names | None = None,
    inputs: Names | None = None,
    *,
    kind: str | None = None,
    seed: int | None = None,
    threads: int | None = None,
    validation: TableLike = None,
    **options: Any,
) -> Emulator:
    """Fits an emulator to a table of runs, or to every model of a network file.

    The inputs are by default the other columns, of which text is classes. ``kind`` is "auto", "gp" or "dgp".
    Other options are those of ``emulink fit``, such as ``noisy=["catch"]`` or ``bounds={"share": (0, 1)}``.
    """
    if outputs is not None and np.asarray(outputs).dtype.kind == "f":
        raise InputError("outputs are the names of columns. For arrays X and y, use emulink.sklearn.EmulinkRegressor.")
    options |= {"outputs": outputs, "inputs": inputs, "kind": kind, "seed": seed, "threads": threads, "quiet": True}
    request = Request({"ask": "fit", "options": options})
    is_files = isinstance(runs, list | tuple) and runs and all(isinstance(one, str | os.PathLike) for one in runs)
    request.header["words"] = [request.word("runs", one) for one in (runs if is_files else [runs])]
    if validation is not None:
        options["validation"] = request.word("validation", validation)
    return Emulator(ask(request))


def load(path: Path) -> Emulator:
    """Opens an emulator file. It is data only, and nothing in it is run."""
    return Emulator(ask(Request({"ask": "load", "words": [os.path.expanduser(path)]})))


def link(*emulators: Emulator) -> Emulator:
    """Joins emulators with no new fit: each output feeds every input of the same name."""
    if not all(isinstance(one, Emulator) for one in emulators):
        raise InputError("link takes emulators, each as an argument of its own. For simulators, make a Network.")
    return Emulator(ask(Request({"ask": "link"}, emulators={str(k): one._saved for k, one in enumerate(emulators)})))


def square(name: str, covariance: Any) -> TableLike:
    """A covariance as a table or a path."""
    if isinstance(covariance, str | os.PathLike):
        return covariance
    try:
        cells = np.atleast_2d(np.asarray(covariance, dtype=float))
        return pd.DataFrame(cells, columns=[f"c{k}" for k in range(cells.shape[1])])
    except (TypeError, ValueError):
        raise InputError(f"Give the covariance of '{name}' as a square array of numbers, or a file.") from None


def observations(observed: TableLike, fields: Mapping[str, list[str]]) -> TableLike:
    """A table from ``{output: (value, sd)}``, where a field has many values and a class needs no sd."""
    if not isinstance(observed, Mapping) or {"output", "value"} <= observed.keys():
        return observed
    rows = []
    for name, given in observed.items():
        try:
            value, sd = (given, np.nan) if isinstance(given, str) else given
            cells = np.broadcast_arrays(
                fields.get(name, [name]), np.array(value, dtype=object), np.nan if sd is None else sd
            )
        except (TypeError, ValueError):
            raise InputError(
                f"Give the observation of '{name}' as (value, sd), with a value for each column."
            ) from None
        rows += list(zip(*cells, strict=True))
    return pd.DataFrame(rows, columns=["output", "value", "sd"])
