"""Times an installed dgpsi through its public calls, for the speed benchmark.

Reads one JSON request a line on standard input, and answers each with one line of JSON.
Every kind of work is first done once at a small size, which hides Numba's compile time.
"""

import json
import sys
import time
from collections.abc import Callable
from contextlib import redirect_stdout
from pathlib import Path
from typing import Any

import dgpsi
import numpy as np

Array = Any
Answer = dict[str, float]


def timed(work: Callable[[], Any]) -> tuple[Any, float]:
    start = time.perf_counter()
    result = work()
    return result, time.perf_counter() - start


def read(path: str | Path) -> Array:
    return np.loadtxt(path, delimiter=",", skiprows=1, ndmin=2)


def runs(path: str | Path) -> tuple[Array, Array, Callable[[Array], Array]]:
    """The inputs scaled to [0, 1], the last column, and the scaling."""
    table = read(path)
    low, span = table[:, :-1].min(axis=0), np.ptp(table[:, :-1], axis=0)
    return (table[:, :-1] - low) / span, table[:, -1:], lambda x: (x - low) / span


def train(x: Array, y: Array, iterations: int) -> Any:
    model = dgpsi.dgp(x, y)
    model.train(N=iterations, disable=True)
    return model.estimate()


def deep(request: dict[str, Any]) -> Answer:
    """The default deep GP with ten imputations, and its predictions if there are points."""
    x, y, scale = runs(request["train"])
    dgpsi.emulator(train(x, y, 4), N=2).predict(x[:8])
    emulator, fit = timed(lambda: dgpsi.emulator(train(x, y, 500), N=10))
    if "points" not in request:
        return {"fit": fit}
    points = scale(read(request["points"]))
    return {"fit": fit, "predict": timed(lambda: emulator.predict(points))[1] / len(points)}


def hedging(request: dict[str, Any]) -> Answer:
    """Seconds a point for the linked deep GP. Outputs are scaled to the next model's ranges."""
    folder = Path(request["folder"])

    def fit(name: str, low: list[int], span: list[int], unit: int) -> Any:
        table = read(folder / f"{name}.csv")
        return train((table[:, :-1] - low) / span, table[:, -1:] / unit, 100)

    vega = fit("vega", [50, 50, 1], [100, 100, 1], 78)
    delta = fit("delta", [50, 50, 1], [100, 100, 1], 1)
    p2 = fit("vega-strategy", [0, 0], [78, 78], 100)
    ps = fit("delta-strategy", [0, 0, 0], [1, 1, 100], 100)
    options = (np.array([0, 1, 3]), np.array([0, 2, 4]))
    layers = [
        [dgpsi.container(model, option) for model in (vega, delta) for option in options],
        [dgpsi.container(p2, np.array([0, 1]))],
        [dgpsi.container(ps, [np.array([2, 3]), np.array([0])])],
    ]
    network = dgpsi.lgp(layers, N=10)
    points = (read(request["points"])[: request["count"]] - [50, 50, 50, 1, 1]) / [100, 100, 100, 1, 1]
    network.predict(points[:8])
    return {"predict": timed(lambda: network.predict(points))[1] / len(points)}


def vecchia(request: dict[str, Any]) -> Answer:
    """A Vecchia GP with a lengthscale for each input, and its NRMSE."""
    x, y, scale = runs(request["train"])

    def fit(count: int) -> Any:
        kernel = dgpsi.kernel(np.full(x.shape[1], 0.5), nugget=1e-8, prior_name="ref", scale_est=True)
        model = dgpsi.gp(x[:count], y[:count], kernel, vecchia=True)
        model.train()
        return model

    fit(300)
    model, seconds = timed(lambda: fit(len(x)))
    test = read(request["test"])
    errors = model.predict(scale(test[:, :-1]))[0] - test[:, -1:]
    return {"fit": seconds, "nrmse": float(np.sqrt(np.mean(errors**2)) / np.ptp(test[:, -1]))}


def deep_vecchia(request: dict[str, Any]) -> Answer:
    """Seconds an iteration."""
    x, y, _ = runs(request["train"])
    model = dgpsi.dgp(x, y, vecchia=True)
    model.train(N=2, disable=True)
    return {"iteration": timed(lambda: model.train(N=10, disable=True))[1] / 10}


def main() -> None:
    tasks = {task.__name__: task for task in (deep, hedging, vecchia, deep_vecchia)}
    for line in sys.stdin:
        request = json.loads(line)
        np.random.seed(1)
        dgpsi.nb_seed(1)
        with redirect_stdout(sys.stderr):
            answer = tasks[request["task"]](request)
        print(json.dumps(answer), flush=True)


if __name__ == "__main__":
    main()
