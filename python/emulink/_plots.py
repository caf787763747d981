"""Draws the engine's tables with matplotlib, which is imported only then."""

import math
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ._errors import InputError

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# More than this cannot be read. The rest are drawn when they are named.
MOST_PANELS = 12


def only(table: pd.DataFrame, column: str, name: str | None) -> pd.DataFrame:
    _check(name, list(table[column].unique()))
    return table if name is None else table[table[column] == name]


def columns(table: pd.DataFrame, name: str | None) -> pd.DataFrame:
    _check(name, list(table.columns))
    return table if name is None else table[[name]]


def slices(table: pd.DataFrame, output: str, ax: "Axes | None", marks: Mapping[str, Any] | None = None) -> Any:
    def draw(ax: "Axes", along: str, panel: pd.DataFrame) -> None:
        is_classes = panel["label"].notna().all()
        for name, line in panel.groupby("line", sort=False):
            if is_classes:
                ax.errorbar(line["x"], line["mean"], _reach(line, "mean"), fmt="o", label=_text(name))
                ax.set_xticks(line["x"], map(_text, line["label"]))
            else:
                (curve,) = ax.plot(line["x"], line["mean"], label=_text(name))
                ax.fill_between(line["x"], line["lower"], line["upper"], color=curve.get_color(), alpha=0.25, lw=0)
        if marks and along in marks:
            best = panel["x"][panel["label"] == marks[along]].iloc[0] if is_classes else marks[along]
            ax.axvline(best, color="grey", linestyle=":")
        if panel["line"].nunique() > 1:
            ax.legend()
        if panel["log"].all():
            ax.set_xscale("log")
        ax.set(xlabel=_text(along), ylabel=_text(output))

    return _panels(_split(table, "along"), draw, ax, share_y=True)


def checks(table: pd.DataFrame, ax: "Axes | None") -> Any:
    def draw(ax: "Axes", output: str, panel: pd.DataFrame) -> None:
        if "true_class" in panel and panel["true_class"].notna().all():
            counts = pd.crosstab(panel["predicted_class"], panel["true_class"])
            ax.imshow(counts, cmap="Blues", vmin=0, vmax=2 * counts.to_numpy().max(), origin="lower")
            for (row, column), count in np.ndenumerate(counts):
                ax.text(column, row, str(count), ha="center", va="center")
            ax.set_xticks(range(counts.shape[1]), map(_text, counts.columns))
            ax.set_yticks(range(counts.shape[0]), map(_text, counts.index))
        else:
            inside = panel["truth"].between(panel["lower"], panel["upper"])
            for rows, mark, label in ((panel[inside], ".", "in its 95% interval"), (panel[~inside], "x", "missed")):
                ax.errorbar(rows["truth"], rows["mean"], _reach(rows, "mean"), fmt=mark, elinewidth=0.6, label=label)
            ends = [panel["truth"].min(), panel["truth"].max()]
            ax.plot(ends, ends, color="grey", linestyle="--", linewidth=1)
            ax.legend()
        ax.set(xlabel=f"true {_text(output)}", ylabel=f"predicted {_text(output)}")

    return _panels(_split(table, "output"), draw, ax)


def distributions(table: pd.DataFrame, ax: "Axes | None") -> Any:
    def draw(ax: "Axes", output: str, panel: pd.DataFrame) -> None:
        ax.plot(panel["value"], panel["level"])
        ax.set(xlabel=_text(output), ylabel="chance of less", ylim=(0, 1))

    return _panels(_split(table, "output"), draw, ax)


def indices(table: pd.DataFrame, ax: "Axes | None") -> Any:
    def draw(ax: "Axes", output: str, panel: pd.DataFrame) -> None:
        whole = "shapley" if "shapley" in panel else "total"
        panel = panel.sort_values(whole)
        places = np.arange(len(panel))
        label = "Shapley effect" if whole == "shapley" else "with other inputs"
        ax.barh(places, panel[whole], xerr=_reach(panel, whole, f"{whole}_"), color="C0", alpha=0.4, label=label)
        if whole == "total":
            ax.barh(places, np.minimum(panel["first"], panel["total"]), color="C0", label="alone")
        ax.set_yticks(places, map(_text, panel["input"]))
        ax.set(xlabel=f"share of the variance of {_text(output)}", xlim=(0, 1))
        ax.legend(loc="lower right")

    return _panels(_split(table, "output"), draw, ax)


def histograms(table: pd.DataFrame, counted: str, ax: "Axes | None") -> Any:
    def draw(ax: "Axes", name: str, panel: pd.DataFrame) -> None:
        if pd.api.types.is_numeric_dtype(panel[name]):
            ax.hist(panel[name], bins=30)
        else:
            counts = panel[name].value_counts()
            ax.bar(list(map(_text, counts.index)), counts)
        ax.set(xlabel=_text(name), ylabel=counted)

    return _panels([(name, table) for name in table.columns], draw, ax)


def _panels(
    parts: list[tuple[str, pd.DataFrame]],
    draw: Callable[["Axes", str, pd.DataFrame], None],
    ax: "Axes | None",
    share_y: bool = False,
) -> Any:
    """Draws each part in a panel of a new figure, or the first on the given Axes."""
    if ax is not None:
        draw(ax, *parts[0])
        return ax
    try:
        from matplotlib import pyplot
    except ImportError:
        raise ImportError("Pictures need matplotlib: pip install matplotlib") from None

    parts = parts[:MOST_PANELS]
    wide = 2 if len(parts) == 4 else min(len(parts), 3)
    high = math.ceil(len(parts) / wide)
    _, grid = pyplot.subplots(
        high, wide, figsize=(4 * wide, 3.2 * high), sharey=share_y, squeeze=False, layout="constrained"
    )
    axes = grid.ravel()
    for panel, part in zip(axes, parts, strict=False):
        draw(panel, *part)
    for spare in axes[len(parts) :]:
        spare.remove()
    return axes[0] if len(parts) == 1 else axes[: len(parts)]


def _split(table: pd.DataFrame, column: str) -> list[tuple[str, pd.DataFrame]]:
    return [(str(name), rows) for name, rows in table.groupby(column, sort=False)]


def _reach(table: pd.DataFrame, middle: str, prefix: str = "") -> Any:
    """An interval as matplotlib takes it. A skewed prediction's mean may lie outside its own."""
    return np.maximum(0, [table[middle] - table[f"{prefix}lower"], table[f"{prefix}upper"] - table[middle]])


def _text(name: object) -> str:
    """Keeps matplotlib from reading a name as mathematics."""
    return str(name).replace("$", r"\$")


def _check(name: str | None, known: list[str]) -> None:
    if name is not None and name not in known:
        raise InputError(f"There is no '{name}' to draw. There are {', '.join(known)}.")
