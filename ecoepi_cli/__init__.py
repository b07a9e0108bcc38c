"""Equilibria and stability of predator-prey and epidemic ODE models. docs/python.md describes the names below."""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ecoepi_cli.api.public import *  # noqa: F403

__all__ = [  # noqa: F405
    "Equilibrium", "InputError", "LimitReached", "Model", "Point", "Points", "bifurcations", "bounds", "charpoly",
    "compartments", "cycles", "equilibria", "global_stability", "import_model", "jacobian", "latex", "load_model",
    "make_model", "next_generation", "nondim", "orbit_diagram", "phase", "points", "r0", "routh_hurwitz",
    "sensitivity", "simulate", "stability", "stability_map", "thresholds", "verify",
]  # fmt: skip


def __getattr__(name: str) -> Any:
    """The API needs SymPy, which the command line must not wait for."""
    if name in __all__:
        from ecoepi_cli.api import public

        return getattr(public, name)
    raise AttributeError(f"module 'ecoepi_cli' has no attribute '{name}'")


def __dir__() -> list[str]:
    """So that a notebook can complete the names before they are loaded."""
    return __all__
