"""Emulink as a scikit-learn regressor."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, RegressorMixin
from sklearn.utils import validation

from ._emulator import fit

# Before scikit-learn 1.6, this was a method.
validate_data = getattr(validation, "validate_data", None) or BaseEstimator._validate_data


class EmulinkRegressor(RegressorMixin, BaseEstimator):  # type: ignore[misc]
    """An emulator of one target or several. After ``fit``, ``emulator_`` is the ``Emulator`` itself.

    Its inputs have the names of X's columns, or x0, x1 and so on. Its outputs are y, or y0, y1 and so on.

    Parameters
    ----------
    kind : "auto", "gp" or "dgp"
    noisy : whether the targets have random noise. Replicates that differ are taken as noisy anyway.
    seed : the seed of all randomness.
    threads : the most threads to use. Default: one for each core.
    random_state : scikit-learn's name for the seed, which it overrides.
    """

    def __init__(
        self,
        kind: str = "auto",
        *,
        noisy: bool = False,
        seed: int | None = None,
        threads: int | None = None,
        random_state: Any = None,
    ) -> None:
        self.kind = kind
        self.noisy = noisy
        self.seed = seed
        self.threads = threads
        self.random_state = random_state

    def fit(self, X: ArrayLike, y: ArrayLike) -> "EmulinkRegressor":
        points, values = validate_data(
            self, X, y, dtype=np.float64, multi_output=True, y_numeric=True, ensure_min_samples=2
        )
        targets = np.asarray(values, np.float64).reshape(len(points), -1)
        inputs = list(getattr(self, "feature_names_in_", [f"x{k}" for k in range(points.shape[1])]))
        stem = "y"
        while any(name.startswith(stem) and not name[len(stem) :].strip("0123456789") for name in inputs):
            stem += "_"
        outputs = [stem] if values.ndim == 1 else [f"{stem}{k}" for k in range(targets.shape[1])]

        seed: Any = self.seed if self.random_state is None else self.random_state
        self.emulator_ = fit(
            dict(zip([*inputs, *outputs], [*points.T, *targets.T], strict=True)),
            outputs,
            inputs,
            kind=self.kind,
            noisy=outputs if self.noisy else None,
            seed=seed.randint(2**31 - 1) if isinstance(seed, np.random.RandomState) else seed,
            threads=self.threads,
        )
        self._functions = [self.emulator_.function(name, inputs, threads=self.threads) for name in outputs]
        return self

    def predict(self, X: ArrayLike, return_std: bool = False) -> Any:
        """The predicted means, and with ``return_std`` their standard deviations too."""
        validation.check_is_fitted(self)
        points = validate_data(self, X, dtype=np.float64, reset=False)
        if not return_std:
            return _stack([function(points) for function in self._functions])
        means, variances = zip(*(function.moments(points) for function in self._functions), strict=True)
        return _stack(means), np.sqrt(_stack(variances))

    def _more_tags(self) -> dict[str, bool]:
        return {"multioutput": True}

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.target_tags.multi_output = True
        return tags


def _stack(columns: Any) -> Any:
    return columns[0] if len(columns) == 1 else np.column_stack(columns)
