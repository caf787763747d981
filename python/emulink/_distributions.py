"""How a network's inputs vary."""

import math
from typing import Any


class Distribution:
    """The base of the five distributions. The engine checks their parameters when a network is made."""

    def __init__(self, family: str, *parameters: float) -> None:
        self._keys: dict[str, Any] = {family: list(parameters)}

    def within(self, low: float | None = None, high: float | None = None) -> "Distribution":
        """The same, cut to these ends."""
        cut = Distribution.__new__(type(self))
        cut._keys = self._keys | {"within": [None if end is None or math.isinf(end) else end for end in (low, high)]}
        return cut

    def __repr__(self) -> str:
        return ".".join(
            f"{key if key == 'within' else type(self).__name__}{tuple(values)}" for key, values in self._keys.items()
        )


class Uniform(Distribution):
    def __init__(self, low: float, high: float) -> None:
        super().__init__("uniform", low, high)


class Normal(Distribution):
    def __init__(self, mean: float, sd: float) -> None:
        super().__init__("normal", mean, sd)


class LogNormal(Distribution):
    """Its natural logarithm is normal, with this mean and sd."""

    def __init__(self, log_mean: float, log_sd: float) -> None:
        super().__init__("lognormal", log_mean, log_sd)


class LogUniform(Distribution):
    """Each decade between the ends is as likely as any other."""

    def __init__(self, low: float, high: float) -> None:
        super().__init__("loguniform", low, high)


class Triangular(Distribution):
    def __init__(self, low: float, mode: float, high: float) -> None:
        super().__init__("triangular", low, mode, high)
