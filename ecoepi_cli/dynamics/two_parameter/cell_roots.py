"""The positive equilibria on one face, in every cell of a parameter grid at once."""

from collections.abc import Callable, Iterator, Mapping
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from ecoepi_cli.algebra.elimination import EliminationBranch, Eliminator
from ecoepi_cli.algebra.polynomials import Poly, TooLarge, coefficients, value_at
from ecoepi_cli.algebra.ratio import Ratio
from ecoepi_cli.dynamics.simulation import Array
from ecoepi_cli.formula.evaluation import array_arithmetic
from ecoepi_cli.numerics.newton import Indices
from ecoepi_cli.theory.equilibria import Face
from ecoepi_cli.theory.root_search import newton_in_logarithms, scattered_starts
from ecoepi_cli.theory.system import RingValues, System

_TERMS = 3_000  # a face whose formulas grow beyond this is searched, which is then quicker than evaluating them
_BLOCKS = 25  # along each axis; a search from scratch is made only at their corners
_STARTS = 24  # of a search, for each unknown
_BATCH = 50_000  # cells at a time, which bounds the memory
_ROUNDING = 1e-13  # of the sum of a polynomial's absolute terms: a smaller value counts as zero


class Cells(NamedTuple):
    system: System
    parameters: Mapping[str, Array]  # the value in each cell
    shape: tuple[int, int]

    @property
    def count(self) -> int:  # type: ignore[override]
        return self.shape[0] * self.shape[1]

    def exact_values(self, cell: int) -> dict[str, Fraction]:
        """Returns every parameter's value in one cell."""
        varied = {name: Fraction(f"{column[cell]:.12e}") for name, column in self.parameters.items()}
        return {**self.system.values, **varied}

    def evaluator(
        self, cells: Array, states: Mapping[int, Array], snap: bool = True, blur: float = 0.0
    ) -> Callable[[Ratio], Array]:
        """Returns a function that gives a ratio's value in each of these cells, at these states.

        Each function such as exp comes out too large by the share `blur`.
        """
        exact = array_arithmetic()
        blurred = exact._replace(function=lambda *call: exact.function(*call) * (1 + blur))
        symbols = self.system.symbols
        given = {symbols.index[name]: column[cells] for name, column in self.parameters.items()}
        values, blank = RingValues(symbols, {**given, **states}, blurred), np.zeros(len(cells))
        sizes = RingValues(
            symbols, {v: np.abs(column) for v, column in {**given, **states}.items()}, array_arithmetic()
        )

        def of(poly: Poly) -> Array:
            """Zero where the terms cancel to within rounding."""
            value = value_at(poly, values, float) + blank
            if not snap or len(poly) < 2:
                return value
            return np.where(
                np.abs(value) < _ROUNDING * np.abs(value_at(poly, sizes, lambda n: abs(float(n)))), 0, value
            )

        return lambda ratio: of(ratio.numerator) / of(ratio.denominator)


class Roots(NamedTuple):
    cells: Array  # once for each root
    states: Mapping[int, Array]
    doubtful: Array  # cells in which rounding may have lost a root
    is_searched: bool = False


def roots_on(face: Face, cells: Cells) -> Iterator[Roots]:
    """From the face's formulas and polynomials where it has them, else by Newton's method."""
    problem, branches = face.problem(), None
    if not any(face.system.symbols.has_atoms(poly) for poly in problem.polys):
        try:
            branches = [b for b in Eliminator(face.system.region, cap=_TERMS).solve(problem) if b.dimension == 0]
        except TooLarge:
            branches = None
    if branches is None:
        yield _searched(face, cells)
        return
    for branch in branches:
        for first in range(0, cells.count, _BATCH):
            yield _solved(face, cells, branch, np.arange(first, min(first + _BATCH, cells.count)))


def _solved(face: Face, cells: Cells, branch: EliminationBranch, indices: Array) -> Roots:
    states: dict[int, Array] = {}
    doubtful = [indices[:0]]
    for unknown, poly in reversed(branch.triangular_order()):
        value = cells.evaluator(indices, states)
        numbers = np.stack([value(Ratio(part)) for part in coefficients(poly, unknown)], axis=1)
        monic, order = numbers[:, :-1] / numbers[:, -1:], numbers.shape[1] - 1
        usable = np.isfinite(monic).all(axis=1)
        companion = np.tile(np.eye(order, k=-1), (usable.sum(), 1, 1))
        companion[:, :, -1] = -monic[usable]
        roots = np.linalg.eigvals(companion)
        rows, columns = np.nonzero((roots.imag == 0) & (roots.real > 0))
        doubtful.append(indices[~usable])
        indices, states = indices[usable][rows], {v: column[usable][rows] for v, column in states.items()}
        states[unknown] = roots.real[rows, columns]
    for variable, step in reversed(branch.steps):
        states[variable] = cells.evaluator(indices, states)(step)
    table = np.stack([states[v] for v in face.unknowns], axis=1) if states else np.ones((len(indices), 0))
    doubtful.append(indices[(~np.isfinite(table) | (table == 0)).any(axis=1) & ~(table < 0).any(axis=1)])
    is_positive = (np.isfinite(table) & (table > 0)).all(axis=1)
    indices, table = indices[is_positive], table[is_positive]
    if len(indices) and states:  # substituting back can lose digits, so each root is tried in the face's own equations
        positions, converged = newton_in_logarithms(_residuals(face, cells, indices), np.log(table), 2)
        doubtful.append(indices[~converged])
        is_accurate = np.abs(positions - np.log(table)).max(axis=1, keepdims=True) < 1e-6
        indices, table = indices[converged], np.where(is_accurate, table, np.exp(positions))[converged]
    return Roots(indices, dict(zip(face.unknowns, table.T)), np.concatenate(doubtful))


def _residuals(face: Face, cells: Cells, indices: Array, blur: float = 0.0) -> Callable[[Array, Indices], Array]:
    equations = [Ratio(poly) for poly in face.problem().polys]

    def residuals(positions: Array, rows: Indices) -> Array:
        value = cells.evaluator(indices[rows], dict(zip(face.unknowns, np.exp(positions.T))), snap=False, blur=blur)
        return np.stack([value(equation) for equation in equations], axis=1)

    return residuals


def _searched(face: Face, cells: Cells) -> Roots:
    """Many starts at the corners of blocks of cells; then each cell starts from the roots at its block's corners."""
    (height, width), dimension = cells.shape, len(face.unknowns)
    if not dimension:
        return Roots(np.arange(0), {}, np.arange(0), True)
    block = max(2, min(cells.shape) // _BLOCKS)
    rows, columns = (np.unique([*range(0, length, block), length - 1]) for length in (height, width))
    corners = np.repeat((rows[:, None] * width + columns).ravel(), _STARTS * dimension)
    corners, seeds = _distinct(
        corners, *newton_in_logarithms(_residuals(face, cells, corners), scattered_starts(len(corners), dimension), 40)
    )
    reach = np.arange(-block, block + 1)
    near_rows, near_columns = (
        (corners // width)[:, None, None] + reach[:, None],
        (corners % width)[:, None, None] + reach,
    )
    inside = (near_rows >= 0) & (near_rows < height) & (near_columns >= 0) & (near_columns < width)
    indices, starts = (near_rows * width + near_columns)[inside], seeds[np.nonzero(inside)[0]]
    parts = [(indices[:0], starts[:0])]
    for first in range(0, len(indices), _BATCH):
        batch = slice(first, first + _BATCH)
        result = newton_in_logarithms(_residuals(face, cells, indices[batch]), starts[batch], 12)
        parts.append(_distinct(indices[batch], *result))
    indices, positions = (np.concatenate(column) for column in zip(*parts))
    indices, positions = _distinct(
        indices, positions, _is_regular(_residuals(face, cells, indices, _ROUNDING), positions)
    )
    return Roots(indices, dict(zip(face.unknowns, np.exp(positions.T))), indices[:0], True)


def _is_regular(residuals: Callable[[Array, Indices], Array], positions: Array) -> Array:
    """A true root attracts Newton's method back, even with blurred functions; one that rounding made does not."""
    returned, converged = newton_in_logarithms(residuals, positions + 1e-3, 4)
    return converged & (np.abs(returned - positions).max(axis=1, initial=0) < 1e-5)


def _distinct(indices: Array, positions: Array, converged: Array) -> tuple[Array, Array]:
    indices, positions = indices[converged], positions[converged]
    order = np.lexsort((positions @ np.sqrt(2 + np.arange(positions.shape[1])), indices))
    indices, positions = indices[order], positions[order]
    is_new = np.ones(len(indices), bool)
    is_new[1:] = (np.diff(indices) != 0) | (np.abs(np.diff(positions, axis=0)).max(axis=1) > 1e-4)
    return indices[is_new], positions[is_new]
