"""Fast emulators of slow simulators, linked so that uncertainty flows through a network of models."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from . import sklearn as sklearn
    from ._command import main as main
    from ._distributions import Distribution as Distribution
    from ._distributions import LogNormal as LogNormal
    from ._distributions import LogUniform as LogUniform
    from ._distributions import Normal as Normal
    from ._distributions import Triangular as Triangular
    from ._distributions import Uniform as Uniform
    from ._emulator import Emulator as Emulator
    from ._emulator import fit as fit
    from ._emulator import link as link
    from ._emulator import load as load
    from ._errors import EmulinkWarning as EmulinkWarning
    from ._errors import EngineError as EngineError
    from ._errors import InputError as InputError
    from ._function import Function as Function
    from ._models import Model as Model
    from ._models import model as model
    from ._network import Network as Network
    from ._results import Calibration as Calibration
    from ._results import HistoryMatch as HistoryMatch
    from ._results import Optimum as Optimum
    from ._results import Propagation as Propagation
    from ._results import Sensitivity as Sensitivity
    from ._results import Validation as Validation
else:
    # Names are imported when first used, since the command would otherwise wait for pandas.
    _NAMES = {
        "_command": "main",
        "_distributions": "Distribution LogNormal LogUniform Normal Triangular Uniform",
        "_emulator": "Emulator fit link load",
        "_errors": "EmulinkWarning EngineError InputError",
        "_function": "Function",
        "_models": "Model model",
        "_network": "Network",
        "_results": "Calibration HistoryMatch Optimum Propagation Sensitivity Validation",
    }
    _HOMES = {name: module for module, names in _NAMES.items() for name in names.split()}
    __all__ = sorted(_HOMES)

    def __getattr__(name: str) -> Any:
        if name == "sklearn":
            return import_module(".sklearn", __name__)
        if name == "__version__":
            return import_module("importlib.metadata").version(__name__)
        if name not in _HOMES:
            raise AttributeError(f"module '{__name__}' has no attribute '{name}'")
        return globals().setdefault(name, getattr(import_module(f".{_HOMES[name]}", __name__), name))

    def __dir__() -> list[str]:
        return __all__
