"""The parts that a paper may have, and their results."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from ecoepi_cli.errors import InputError, spelling_hint
from ecoepi_cli.model.definition import Model
from ecoepi_cli.model.setting import Setting
from ecoepi_cli.reading.request import Request
from ecoepi_cli.watcher import Watcher

if TYPE_CHECKING:
    from ecoepi_cli.dynamics.bifurcation import Bifurcations
    from ecoepi_cli.dynamics.limit_cycles import Cycles, Diagram
    from ecoepi_cli.dynamics.sensitivity import Sensitivity
    from ecoepi_cli.dynamics.simulation import OrbitDiagram, Simulation
    from ecoepi_cli.dynamics.two_parameter import StabilityMap
    from ecoepi_cli.theory.at_values import Points
    from ecoepi_cli.theory.boundedness import Bounds
    from ecoepi_cli.theory.global_stability import GlobalStability
    from ecoepi_cli.theory.invasion import Reproduction
    from ecoepi_cli.theory.local_stability import GeneralJacobian, Stability
    from ecoepi_cli.theory.piecewise import Pieces
    from ecoepi_cli.theory.thresholds import CriticalValues

USUAL_PARTS = (
    "model", "parameters", "bounds", "r0", "equilibria", "jacobian", "stability", "summary", "global", "numeric",
    "cycles", "sensitivity", "bifurcation", "map",
)  # fmt: skip
PARTS = (*USUAL_PARTS, "orbits")  # an orbit diagram takes many seconds, so it must be asked for
_SYNONYMS = {"system": "model", "table": "parameters", "states": "parameters", "bifurcations": "bifurcation"}


@dataclass(frozen=True)
class Paper:
    model: Model
    parts: tuple[str, ...]
    fixed: Setting  # the values put into the symbolic parts
    swept: Setting  # the values held fixed in a sweep or map
    stability: Stability | None = None
    jacobian: GeneralJacobian | None = None
    reproduction: Reproduction | None = None
    pieces: Pieces[Stability] | None = None  # these two stand in for the three above, where the rates switch
    piece_numbers: Pieces[Reproduction] | None = None
    bounds: Bounds | None = None
    global_stability: GlobalStability | None = None
    points: Sequence[tuple[Setting, Points]] = ()
    runs: Mapping[str, Sequence[tuple[Setting, Simulation]]] = field(default_factory=dict)  # by scenario
    cycles: Sequence[tuple[Setting, Cycles]] = ()
    sensitivity: Sensitivity | None = None
    thresholds: CriticalValues | None = None
    bifurcations: Bifurcations | Diagram | None = None  # a sweep that was stopped early has no cycles yet
    orbits: OrbitDiagram | None = None
    map: StabilityMap | None = None
    undecided: tuple[str, ...] = ()

    def names(self, part: str) -> bool:
        """Whether the part was asked for by name. The others are left out where they do not apply."""
        return part in self.parts and self.parts != USUAL_PARTS


Step = tuple[str, Callable[[Paper, Watcher], Any]]  # a field of Paper, and what computes it from the paper so far


def chosen_parts(only: Sequence[str], request: Request) -> tuple[str, ...]:
    """The parts that these lists name, or the usual. Raises InputError if one lacks the ranges that it needs."""
    asked = [_SYNONYMS.get(part.strip(), part.strip()) for text in only for part in text.split(",")]
    if unknown := [part for part in asked if part not in PARTS]:
        raise InputError(f"unknown part '{unknown[0]}'", None, spelling_hint(unknown[0], PARTS))
    ranges = len(request.ranges)
    if (ranges > 2 and asked != ["sensitivity"]) or (ranges and (request.free or request.bare)):
        raise InputError("give one range for bifurcations or two for a map, and no free parameter")
    is_met = {"bifurcation": ranges + len(request.bare) == 1, "orbits": ranges == 1, "map": ranges == 2}
    for part in (part for part in asked if not is_met.get(part, True)):
        needed = "two ranges" if part == "map" else "a range"
        raise InputError(f"the {part} part needs {needed}", None, "Write NAME=LOW:HIGH.")
    return tuple(part for part in PARTS if part in asked) or USUAL_PARTS
