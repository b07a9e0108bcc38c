"""The axes of a map, and what is reported about it."""

from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import Literal, NamedTuple

import numpy as np

from ecoepi_cli.model.definition import Model
from ecoepi_cli.numerics.arrays import Array, Indices
from ecoepi_cli.watcher import Undecided

UNDECIDED = ("?",)  # the region of the cells in which it is not known what is stable
CurveKind = Literal["fold", "transcritical", "hopf"]
PointKind = Literal["bogdanov-takens", "cusp", "bautin", "zero-hopf"]
Criticality = Literal["", "supercritical", "subcritical", "degenerate"]


def short_decimal(value: float) -> str:
    """Returns the value to 13 digits, which is how floating point and exact algebra agree on a cell's centre."""
    return f"{value:.12e}"


class Axis(NamedTuple):
    """The range of one parameter, cut into cells that are of equal width, or of equal ratio if `is_log`."""

    parameter: str
    low: Fraction
    high: Fraction
    cells: int
    is_log: bool = False

    def at(self, shares: Array) -> Array:
        """Returns the parameter's values at these shares of the axis."""
        low = float(self.low)
        high = float(self.high)
        if self.is_log:
            return low * (high / low) ** shares
        return low + (high - low) * shares

    def share(self, values: Array) -> Array:
        """Returns how far along the axis these values lie."""
        low = float(self.low)
        high = float(self.high)
        if self.is_log:
            return np.log(values / low) / np.log(high / low)
        return (values - low) / (high - low)

    @property
    def centres(self) -> Array:
        """The value in the middle of each cell, rounded so that exact algebra can take it as a short decimal."""
        middles = self.at((np.arange(self.cells) + 0.5) / self.cells)
        return np.array([float(short_decimal(value)) for value in middles])


class MapCurve(NamedTuple):
    """A part of a bifurcation curve, along which nothing else changes."""

    kind: CurveKind
    equilibrium: str
    values: Array  # a row of the two parameters for each point
    is_border: bool  # the other eigenvalues lie to the left, so that the equilibrium is stable on one side
    criticality: Criticality = ""
    entering: tuple[str, ...] = ()  # the absent states that invade on one side


class MapPoint(NamedTuple):
    """A bifurcation of codimension two. Elimination is exact until rounded; continuation gives about seven digits."""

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
    codes: Indices
    regions: tuple[tuple[str, ...], ...]
    supports: Mapping[str, tuple[str, ...]]  # of each equilibrium that is stable somewhere
    is_searched: bool  # some equilibria came from a search, which can miss one
    curves: tuple[MapCurve, ...] = ()
    points: tuple[MapPoint, ...] = ()
    undecided: tuple[Undecided, ...] = ()
    undecided_points: tuple[str, ...] = ()  # points without a Jacobian, whose stability is not known in some cell
    is_interpolated: bool = False  # such points were examined only on a lattice of cells, and along their borders

    @property
    def shares(self) -> list[float]:
        """The share of the cells that each region takes."""
        return list(np.bincount(self.codes.ravel(), minlength=len(self.regions)) / self.codes.size)
