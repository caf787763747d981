"""An emulator as a function of bare arrays."""

import json
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._errors import InputError
from ._frames import plain, unpack
from ._process import DeadEngineError, pool
from ._requests import Request, Saved, ask, conclude

# Larger batches go in parts, which bounds the engine's memory.
MOST_NUMBERS = 1 << 24


class Function:
    """One output at a point of shape (d,), or at many of shape (n, d). It can be pickled.

    One point gives a float, and many an array. A field or a category adds a last axis, for ``results``.
    It warns once of points that are far from the runs or where runs fail, and looks at only a sample of many calls.
    """

    inputs: list[str]
    """What each number of a point is. A class is given by its position."""
    results: list[str]
    bounds: list[tuple[float, float]]
    """The range of each input."""

    def __init__(
        self,
        saved: Saved,
        output: str | None,
        inputs: Sequence[str] | None,
        at: Mapping[str, Any] | None,
        threads: int | None,
    ) -> None:
        settings = plain({"output": output, "inputs": inputs, "at": at, "threads": threads})
        reply = ask(Request({"ask": "function", **settings}, emulators={"": saved}))
        table = reply["parts"]["inputs"]
        self.inputs = list(table["input"])
        self.results = reply["results"]
        self.bounds = list(zip(table["low"], table["high"], strict=True))
        self._opening = Request({"ask": "function", **settings}, emulators={"": saved})
        self._headers = {
            want: json.dumps(
                {"ask": "call", "want": want, "warns": True, "emulators": {"": saved.key}, **settings}
            ).encode()
            for want in ("mean", "moments", "gradient")
        }

    def __call__(self, x: ArrayLike) -> Any:
        """The predicted mean."""
        points, is_one = self._points(x)
        if points.size > MOST_NUMBERS:
            return np.concatenate([self(part) for part in np.array_split(points, 2)])
        return self._shape(self._call("mean", points), is_one)

    def moments(self, x: ArrayLike) -> tuple[Any, Any]:
        """The predicted mean and variance."""
        points, is_one = self._points(x)
        mean, variance = self._call("moments", points).reshape(2, len(points) * len(self.results))
        return self._shape(mean, is_one), self._shape(variance, is_one)

    def value_and_gradient(self, x: ArrayLike) -> tuple[Any, NDArray[np.float64]]:
        """The mean and its derivatives by the inputs, as ``scipy.optimize.minimize(jac=True)`` takes them."""
        points, is_one = self._points(x)
        means, slopes = np.split(self._call("gradient", points), [len(points) * len(self.results)])
        value = self._shape(means, is_one)
        return value, slopes.reshape(*np.shape(value), len(self.inputs))

    def __repr__(self) -> str:
        return f"<emulink.Function ({', '.join(self.inputs)}) -> {', '.join(self.results)}>"

    def _points(self, x: Any) -> tuple[NDArray[np.float64], bool]:
        width = len(self.inputs)
        if type(x) is not np.ndarray and hasattr(x, "keys") and all(name in x for name in self.inputs):
            x = np.transpose([x[name] for name in self.inputs])
        try:
            points = np.ascontiguousarray(x, np.float64)
        except (TypeError, ValueError) as error:
            raise InputError(f"A point must be numbers for {', '.join(self.inputs)}: {error}") from None
        if points.ndim == 1 and width in (1, len(points)):
            return points.reshape(-1, width), len(points) == width
        if points.ndim == 2 and points.shape[1] == width:
            return points, False
        raise InputError(
            f"A point has {width} numbers ({', '.join(self.inputs)}), but the array's shape is {points.shape}."
        )

    def _shape(self, values: NDArray[np.float64], is_one: bool) -> Any:
        if len(self.results) == 1:
            return values.item() if is_one else values
        return values if is_one else values.reshape(-1, len(self.results))

    def _call(self, want: str, points: NDArray[np.float64]) -> NDArray[np.float64]:
        payload = points.data.cast("B") if len(points) > 1 else points.tobytes()
        turns = pool.turns
        turns.get()
        try:
            try:
                header, numbers = self._exchange(self._headers[want], payload)
            except DeadEngineError:
                pool.close_idle()
                header, numbers = self._exchange(self._headers[want], payload)
        finally:
            turns.put(None)
        if header != b"{}":
            conclude(unpack(header, numbers))
        return np.frombuffer(numbers, np.float64)

    def _exchange(self, header: bytes, payload: bytes | memoryview) -> tuple[bytearray, bytearray]:
        engine = pool.borrow()
        try:
            engine.write(header, payload)
            reply = engine.read()
            if reply[0] != b"{}" and json.loads(reply[0])["event"] == "missing":
                engine.write(*self._opening.frame(with_files=True))
                conclude(unpack(*engine.read()))
                engine.write(header, payload)
                reply = engine.read()
        except BaseException:
            engine.close()
            raise
        pool.idle.append(engine)
        return reply
