"""Enumerate, catalogue, draw and evaluate the Hugenholtz diagrams of many-body perturbation theory.

The names in `__all__` are the whole public API. Every submodule is private.

>>> import hugenholtz
>>> hugenholtz.count(4).labellings
39
"""

from importlib import import_module
from typing import TYPE_CHECKING

from hugenholtz.errors import HugenholtzError

if TYPE_CHECKING:
    from hugenholtz.api import *  # noqa: F403
    from hugenholtz.api.evaluate import evaluate  # by the name alone, mypy may take the module for the function

__version__ = "4.0.0"

__all__ = [  # noqa: F405
    "BogoliubovDiagram",
    "Catalogue",
    "Convergence",
    "Density",
    "Diagram",
    "Energies",
    "Hamiltonian",
    "HugenholtzError",
    "Operator",
    "Quasiparticle",
    "Selection",
    "SelfEnergy",
    "SelfEnergyDiagram",
    "Term",
    "classify",
    "count",
    "evaluate",
    "merge",
    "resum",
    "run",
    "scan",
    "self_energy",
]


def __getattr__(name: str) -> object:
    """Import the API at its first use, so that `hugenholtz --help` need not wait for NumPy."""
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module("hugenholtz.api"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
