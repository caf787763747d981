"""Declares the models of a network."""

import functools
import inspect
from collections.abc import Callable, Collection, Mapping, Sequence
from typing import Any, TypeVar, cast

from ._distributions import Distribution
from ._errors import InputError

Simulator = TypeVar("Simulator", bound=Callable[..., Any])
Variables = str | Sequence[str] | Mapping[str, Any]


class Model:
    """A model under the keys of the network file: runs, a ``formula``, or a command as its ``simulator``.

    >>> Model("air", inputs={"area": (1, 2), "speed": None}, outputs=["drag"], runs=table)
    >>> Model("power", formula={"watts": "drag * speed"})

    An input is a range, a list of classes, a distribution, the file's settings as a dict, or None if nothing
    need be said. For a Python function, use ``@model``.
    """

    def __init__(
        self,
        name: str,
        inputs: Variables | None = None,
        outputs: Variables | None = None,
        runs: Any = None,
        **keys: Any,
    ) -> None:
        self.name = name
        self._inputs = _by_name(inputs)
        self._outputs = _by_name(outputs)
        self._runs = runs
        self._keys = keys
        self._optional: list[str] = []
        self._is_vectorized = False

    def _distributions(self) -> dict[str, Distribution]:
        return {name: one for name, one in self._inputs.items() if isinstance(one, Distribution)}

    def _section(self, known: Collection[str]) -> dict[str, Any]:
        """Its entry in a network file. A parameter with a default is an input only if the network gives it."""
        inputs = self._inputs | {name: None for name in self._optional if name in known}
        settings = {name: _settings(one) for name, one in inputs.items()}
        return {"inputs": settings or None, "outputs": self._outputs or None, **self._keys}


def model(
    inputs: Mapping[str, Any] | None = None,
    *,
    outputs: Variables,
    cost: float | None = None,
    vectorized: bool = False,
    name: str | None = None,
    settings: Mapping[str, Any] | None = None,
    **ranges: Any,
) -> Callable[[Simulator], Simulator]:
    """Marks a function as a simulator. It stays a plain function.

    >>> @model(height=(4, 48), outputs=["speed"])
    ... def fall(height):
    ...     return (19.62 * height) ** 0.5

    Its parameters are its inputs, and one that is named after another model's output is fed by it. It returns its
    outputs in order, or by name. An exception or a NaN is a failed run. With ``vectorized``, it gets and gives whole
    columns. ``inputs`` is for names that are taken here, and ``settings`` for the network file's other keys.
    """

    def declare(function: Simulator) -> Simulator:
        given = {**(inputs or {}), **ranges}
        parameters = inspect.signature(function).parameters
        named = {key: one for key, one in parameters.items() if one.kind not in (one.VAR_KEYWORD, one.VAR_POSITIONAL)}
        title = str(name or getattr(function, "__name__", ""))
        title = title if name or title.isidentifier() else next(iter(_by_name(outputs)), "model")
        unknown = [key for key in given if key not in named]
        if unknown and not any(one.kind == one.VAR_KEYWORD for one in parameters.values()):
            raise InputError(f"'{title}' has no parameter '{unknown[0]}'. It has {', '.join(named) or 'none'}.")

        needed = [key for key, one in named.items() if key in given or one.default is one.empty]
        declared = Model(title, dict.fromkeys(needed) | given, outputs, **{"cost": cost, **(settings or {})})
        declared._optional = [key for key in named if key not in needed]
        declared._is_vectorized = vectorized

        # Only the function itself can be pickled under its name, so it is wrapped only if it must be.
        if not inspect.isfunction(function) or hasattr(function, "_emulink"):
            function = cast(Simulator, functools.partial(function))
        vars(function)["_emulink"] = declared
        return function

    return declare


def _by_name(variables: Variables | None) -> dict[str, Any]:
    if isinstance(variables, Mapping):
        return dict(variables)
    return dict.fromkeys([variables] if isinstance(variables, str) else variables or [])


def _settings(declared: Any) -> Any:
    if isinstance(declared, Distribution):
        return None
    if isinstance(declared, list | tuple) and all(isinstance(one, str) for one in declared):
        return {"classes": declared}
    return declared
