"""The axes of a map, and what is reported about it."""

from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import Literal, NamedTuple

import numpy as np

from ecoepi_cli.dynamics.simulation import Array
from ecoepi_cli.model.definition import Model

UNDECIDED = ("?",)
CurveKind = Literal["fold", "transcritical", "hopf"]
PointKind = Literal["bogdanov-takens", "cusp", "bautin", "zero-hopf"]
Criticality = Literal["", "supercritical", "subcritical", "degenerate"]


class Axis(NamedTuple):
    parameter: str
    low: Fraction
    high: Fraction
    cells: int
    is_log: bool = False

    def at(self, positions: Array) -> Array:
        """Returns the parameter's values at these shares of the axis."""
        low, high = float(self.low), float(self.high)
        return low * (high / low) ** positions if self.is_log else low + (high - low) * positions

    def share(self, values: Array) -> Array:
        """Returns how far along the axis these values lie."""
        low, high = float(self.low), float(self.high)
        return np.log(values / low) / np.log(high / low) if self.is_log else (values - low) / (high - low)

    @property
    def centres(self) -> Array:
        return np.array([float(f"{value:.12e}") for value in self.at((np.arange(self.cells) + 0.5) / self.cells)])


class MapCurve(NamedTuple):
    """A piece of a bifurcation curve, along which nothing else changes."""

    kind: CurveKind
    equilibrium: str
    values: Array  # a row of the two parameters for each point
    is_border: bool  # the other eigenvalues lie to the left, so that the equilibrium is stable on one side
    criticality: Criticality = ""
    entering: tuple[str, ...] = ()  # the absent states that invade on one side


class MapPoint(NamedTuple):
    """A bifurcation of codimension two. Elimination gives it exactly, and continuation to about eight digits."""

    kind: PointKind
    equilibrium: str
    values: Mapping[str, float]
    point: Mapping[str, float]
    method: Literal["elimination", "continuation"]


@dataclass(frozen=True)
class StabilityMap:
    """`codes[row, column]` indexes `regions`, each the names of the stable equilibria. Rows follow the y axis."""

    model: Model
    x: Axis
    y: Axis
    codes: Array
    regions: tuple[tuple[str, ...], ...]
    supports: Mapping[str, tuple[str, ...]]
    is_searched: bool  # some equilibria came from a search, which can miss one
    curves: tuple[MapCurve, ...] = ()
    points: tuple[MapPoint, ...] = ()
    undecided: tuple[str, ...] = ()
    undecided_points: tuple[str, ...] = ()  # points without a Jacobian, whose stability is not known in some cell
    is_interpolated: bool = False  # such points were examined only on a lattice of cells, and along their borders

    @property
    def shares(self) -> list[float]:
        return list(np.bincount(self.codes.ravel(), minlength=len(self.regions)) / self.codes.size)
