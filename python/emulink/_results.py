"""Answers. Each prints as its command does, and has a ``table`` and a ``plot()``."""

import html
from typing import TYPE_CHECKING, Any

import pandas as pd

from . import _plots
from ._requests import Frame

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from ._emulator import Emulator


class Result:
    table: pd.DataFrame

    def __init__(self, reply: Frame, label: str | None = None) -> None:
        self._text = str(reply["text"]).rstrip()
        self.table = reply["parts"]["table"]
        if label is not None:
            self.table = _labelled(self.table, label)

    def __repr__(self) -> str:
        return self._text

    def _repr_html_(self) -> str:
        return f"<pre>{html.escape(self._text)}</pre>"


class Validation(Result):
    """``scores`` has a row for each output, and ``checks`` each prediction beside its run. After cross-validation of a
    network, ``network`` has what to expect of its outputs, and their weak places. Otherwise that is ``None``."""

    def __init__(self, reply: Frame) -> None:
        super().__init__(reply, "output")
        self.scores = self.table = self.table.astype({"runs": int})
        self.checks: pd.DataFrame = reply["parts"]["checks"].astype({"run": int})
        network = reply["parts"].get("network")
        self.network: pd.DataFrame | None = None if network is None else _labelled(network, "output")
        self.verdict: str = reply["values"]["verdict"]
        self.trust: str = reply["values"]["trust"]
        self.advice: list[str] = reply["values"]["advice"]

    def plot(self, output: str | None = None, ax: "Axes | None" = None) -> Any:
        """Predictions against the truth, with their 95% intervals."""
        return _plots.checks(_plots.only(self.checks, "output", output), ax)


class Propagation(Result):
    """``table`` has each output's mean, sd and quantiles, ``shares`` the sources of its variance, and ``chances``
    the answers to ``above`` and ``below``. By each model that has failed runs, ``fails`` has the share of the inputs
    at which a run would fail."""

    def __init__(self, reply: Frame, targets: list[str]) -> None:
        super().__init__(reply, "output")
        self.shares = _labelled(reply["parts"]["shares"], "output")
        self.chances: pd.DataFrame = reply["parts"]["chances"]
        self.fails: dict[str, float] = reply["values"]["fails"]
        self._quantiles: pd.DataFrame = reply["parts"]["quantiles"]
        self._targets = targets

    def plot(self, output: str | None = None, ax: "Axes | None" = None) -> Any:
        """The chance that an output is below each value."""
        table = self._quantiles
        if output is None and table["output"].isin(self._targets).any():
            table = table[table["output"].isin(self._targets)]
        return _plots.distributions(_plots.only(table, "output", output), ax)


class Sensitivity(Result):
    """``table`` has a row for each output and input, and ``curves`` the main effects."""

    def __init__(self, reply: Frame) -> None:
        super().__init__(reply)
        self.curves: pd.DataFrame = reply["parts"]["curves"]

    def plot(self, output: str | None = None, ax: "Axes | None" = None) -> Any:
        """A bar for each input."""
        return _plots.indices(_plots.only(self.table, "output", output), ax)


class Calibration(Result):
    """``draws`` are from the posterior, and ``table`` sums them up.

    ``errors`` has any learnt noise and discrepancy, and ``modes`` any separate groups of draws. Otherwise each is None.
    """

    def __init__(self, reply: Frame) -> None:
        super().__init__(reply, "input")
        self.draws: pd.DataFrame = reply["parts"]["draws"]
        errors = reply["parts"].get("errors")
        self.errors: pd.DataFrame | None = None if errors is None else errors.set_index("parameter")
        self.modes: pd.DataFrame | None = reply["parts"].get("modes")

    def plot(self, input: str | None = None, ax: "Axes | None" = None) -> Any:
        """A histogram of each input's draws."""
        return _plots.histograms(_plots.columns(self.draws, input), "posterior draws", ax)


class HistoryMatch(Result):
    """``table`` has points, with their implausibility last."""

    def __init__(self, reply: Frame) -> None:
        super().__init__(reply)
        self.verdict: str = reply["values"]["verdict"]
        self.cutoff: float = reply["values"]["cutoff"]
        self.not_ruled_out: float = reply["values"]["not_ruled_out"]

    def plot(self, input: str | None = None, ax: "Axes | None" = None) -> Any:
        """A histogram of each input among the points that are not ruled out."""
        kept = self.table[self.table.iloc[:, -1] <= self.cutoff].iloc[:, :-1]
        return _plots.histograms(_plots.columns(kept, input), "points not ruled out", ax)


class Optimum(Result):
    """``inputs`` is the best point, ``table`` has the predictions there too, and ``next_runs`` may find better."""

    def __init__(self, reply: Frame, emulator: "Emulator", output: str) -> None:
        super().__init__(reply)
        self.inputs: dict[str, Any] = reply["parts"]["inputs"].to_dict("records")[0]
        self.next_runs: pd.DataFrame = reply["parts"]["next_runs"]
        self.keeps_bounds: bool = reply["values"]["keeps_bounds"]
        self.chance_within_bounds: float = reply["values"]["chance_within_bounds"]
        self._emulator = emulator
        self._output = output

    def plot(self, along: str | None = None, ax: "Axes | None" = None) -> Any:
        """The output as each input moves away from the best point."""
        at = pd.DataFrame([self.inputs])
        reply = self._emulator._ask("slice", {"at": at}, output=self._output, along=along, moves_held=True)
        return _plots.slices(reply["parts"]["table"], self._output, ax, marks=self.inputs)


def _labelled(table: pd.DataFrame, label: str) -> pd.DataFrame:
    """Rows can then be found by name, and the column stays for those who group or melt."""
    return table.set_axis(list(table[label])) if label in table else table
