"""The parts that a paper may have, and their results."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Literal, get_args

from ecoepi_cli.errors import InputError, spelling_hint
from ecoepi_cli.model.definition import Model
from ecoepi_cli.model.setting import Setting
from ecoepi_cli.reading.request import Request
from ecoepi_cli.watcher import Undecided

if TYPE_CHECKING:
    from ecoepi_cli.dynamics.bifurcation import Bifurcations
    from ecoepi_cli.dynamics.limit_cycles import Cycles, Diagram
    from ecoepi_cli.dynamics.sensitivity import Sensitivity
    from ecoepi_cli.dynamics.simulation import OrbitDiagram, Simulation
    from ecoepi_cli.dynamics.two_parameter import StabilityMap
    from ecoepi_cli.theory.at_values import Points
    from ecoepi_cli.theory.boundedness import Bounds
    from ecoepi_cli.theory.compartments import Compartments
    from ecoepi_cli.theory.global_stability import GlobalStability
    from ecoepi_cli.theory.invasion import Reproduction
    from ecoepi_cli.theory.local_stability import GeneralJacobian, Stability
    from ecoepi_cli.theory.piecewise import PiecewiseResult
    from ecoepi_cli.theory.scaling import ScaledForm
    from ecoepi_cli.theory.thresholds import CriticalValues

# The words that --only takes, in the order of a paper.
PartName = Literal[
    "model", "parameters", "bounds", "r0", "equilibria", "jacobian", "stability", "summary", "global", "numeric",
    "cycles", "sensitivity", "bifurcation", "map", "orbits",
]  # fmt: skip
PARTS: tuple[PartName, ...] = get_args(PartName)
# An orbit diagram takes many seconds, so it must be asked for.
USUAL_PARTS: tuple[PartName, ...] = tuple(part for part in PARTS if part != "orbits")
_SYNONYMS = {"system": "model", "table": "parameters", "states": "parameters", "bifurcations": "bifurcation"}


@dataclass(frozen=True)
class Paper:
    """The results that an analysis section draws on. Those that no part needs stay empty."""

    model: Model
    parts: tuple[PartName, ...]
    symbolic_setting: Setting  # the values put into the symbolic parts
    sweep_setting: Setting  # the values held fixed in a sweep or map
    compartments: Compartments | None = None  # only for its diagram
    scaled_form: ScaledForm | None = None  # how the model came from the author's, if it is a dimensionless one
    stability: Stability | None = None
    jacobian: GeneralJacobian | None = None
    reproduction: Reproduction | None = None
    pieces: PiecewiseResult[Stability] | None = None  # these two stand in for the three above, where the rates switch
    piece_numbers: PiecewiseResult[Reproduction] | None = None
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
    undecided: tuple[Undecided, ...] = ()

    def asks_by_name(self, part: PartName) -> bool:
        """Returns whether --only named the part. One that was not named is left out where it does not apply."""
        return part in self.parts and self.parts != USUAL_PARTS

    def has_any_part(self, *parts: PartName) -> bool:
        """Returns whether one of these is among its parts."""
        return any(part in self.parts for part in parts)


def chosen_parts(only: Sequence[str], request: Request) -> tuple[PartName, ...]:
    """Returns the parts that were asked for, in the order of a paper, or else the usual ones.

    Args:
        only: the text of each --only option, which is a list of parts with commas between them.
        request: says which ranges were given. An InputError is raised if they do not suit the parts.

    >>> chosen_parts(["stability, r0", "system"], Request())
    ('model', 'r0', 'stability')
    """
    asked = []
    for text in only:
        asked += [_part_name(word.strip()) for word in text.split(",")]
    _check_number_of_ranges(asked, request)
    for part in asked:
        _check_ranges_of_part(part, request)
    if not asked:
        return USUAL_PARTS
    return tuple(part for part in PARTS if part in asked)


def _part_name(word: str) -> PartName:
    name = _SYNONYMS.get(word, word)
    for part in PARTS:
        if part == name:
            return part
    raise InputError(f"unknown part '{name}'", None, spelling_hint(name, PARTS))


def _check_number_of_ranges(asked: list[PartName], request: Request) -> None:
    has_too_many = len(request.ranges) > 2 and asked != ["sensitivity"]
    has_free_parameter_too = request.ranges and (request.free or request.bare)
    if has_too_many or has_free_parameter_too:
        raise InputError("give one range for bifurcations or two for a map, and no free parameter")


def _check_ranges_of_part(part: PartName, request: Request) -> None:
    hint = "Write NAME=LOW:HIGH."
    range_count = len(request.ranges)
    if part == "bifurcation" and range_count + len(request.bare) != 1:  # a bare name asks for thresholds in symbols
        raise InputError("the bifurcation part needs a range", None, hint)
    if part == "orbits" and range_count != 1:
        raise InputError("the orbits part needs a range", None, hint)
    if part == "map" and range_count != 2:
        raise InputError("the map part needs two ranges", None, hint)
