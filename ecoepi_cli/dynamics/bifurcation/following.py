"""The critical points and ends of branches that are followed numerically. A branch with no start is missed, and so
are two changes that undo each other within one step."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cached_property
from itertools import pairwise

import numpy as np
from flint import arb, arb_mat, ctx

from ecoepi_cli.algebra.matrices import Matrix, diagonal_blocks, submatrix
from ecoepi_cli.algebra.ratio import Ratio
from ecoepi_cli.algebra.routh_hurwitz import hurwitz_determinant
from ecoepi_cli.certificates.roots import RootStatus
from ecoepi_cli.dynamics.bifurcation.branch_ends import End, ending
from ecoepi_cli.dynamics.bifurcation.critical_points import Sweep, jacobian_on
from ecoepi_cli.dynamics.bifurcation.curves import LENGTH, Curves, FloatPolys, Stop, last_stretch
from ecoepi_cli.numerics.location import bracket_change
from ecoepi_cli.numerics.newton import Array
from ecoepi_cli.theory.at_values import root_status
from ecoepi_cli.theory.equilibria import Face
from ecoepi_cli.theory.root_search import polished
from ecoepi_cli.theory.system import PRECISION, FoundPoint

_STARTS = 8  # values of the parameter at which all equilibria are solved for
_SAME = 1e-6  # positions nearer than this are one
_ROUNDING, _CENTRE = 1e-14, 1e-9  # a real part below these shares of the largest eigenvalue, or of itself, is zero
_NEAR_END = (
    1e-5  # within this share of the range from an end, a change that high precision does not confirm is rounding
)
_MOVING = 0.02  # a state whose logarithm has this share of the last motion tends to zero or infinity

Signature = Callable[[Array], tuple[int, ...]]


def starting_values(sweep: Sweep) -> list[float]:
    """The ends of the parts of the range, in each of which one value is to be solved."""
    spread = np.geomspace if sweep.low > 0 else np.linspace
    return list(map(float, spread(float(sweep.low), float(sweep.high), _STARTS + 1)))


def _rough(value: float) -> float:
    """Without the digits that differences across a corner leave in doubt."""
    return float(f"{value:.6g}")


class Follower:
    """Follows each branch of one face once."""

    def __init__(self, sweep: Sweep, face: Face) -> None:
        self.sweep, self.face, self._curves = sweep, face, Curves(sweep, face)
        self._paths: list[list[Array]] = []
        self.is_rough = False  # a branch was met on which the rates have no derivative

    def through(self, value: float, coordinates: Mapping[str, float]) -> list[FoundPoint | End]:
        """What happens on the branch through this equilibrium; nothing if it was followed before."""
        start = self._curves.position(value, [coordinates[state] for state in self.face.support])
        first = self._curves.curve.correct(start, np.eye(len(start))[-1])
        if first is None or self._is_known(start):
            return []
        onward, stop = self._curves.followed(first)
        back, back_stop = ([start], stop) if stop == "loop" else self._curves.followed(first.turned_round())
        self._paths.append(back[:0:-1] + onward)
        ends = [*self._end(back, back_stop), *self._end(onward, stop)]
        # Near an end on the boundary an eigenvalue is lost in rounding. That bifurcation belongs to the other face.
        for half, reason in ((back, back_stop), (onward, stop)):
            last = half[-1][-1]
            while reason == "runs off" and len(half) > 1 and abs(half[-1][-1] - last) < _SAME * LENGTH / 10:
                half.pop()
        with np.errstate(all="ignore"):
            changes = list(self._changes(back[:0:-1] + onward))
        reach = _NEAR_END * float(self.sweep.high - self.sweep.low)
        return [
            *ends,
            *(c for c in changes if not isinstance(c, End) or all(abs(c.value - end.value) > reach for end in ends)),
        ]

    def _is_known(self, start: Array) -> bool:
        for before, after in (pair for path in self._paths for pair in pairwise(path)):
            if before[-1] != after[-1] and (before[-1] - start[-1]) * (after[-1] - start[-1]) <= 0:
                guess = before + (after - before) * (start[-1] - before[-1]) / (after[-1] - before[-1])
                found = self._curves.curve.correct(guess, np.eye(len(start))[-1])
                if found and np.abs(found.position - start).max() < _SAME:
                    return True
        return False

    def _end(self, path: list[Array], stop: Stop) -> Iterator[End]:
        place = path[-1][-1]
        if stop in ("range", "loop") or not _SAME < place < LENGTH - _SAME:
            return
        value, motion = float(self._curves.parameter(place)), last_stretch(path)[:-1]
        if stop == "lost":
            yield End(_rough(value), "singular", "the branch could not be followed further")
        else:
            shares = dict(zip(self.face.support, motion / np.abs(motion).max()))
            rising, falling = ([state for state, share in shares.items() if side * share > _MOVING] for side in (1, -1))
            yield ending(self.face, value, rising, falling)

    def _changes(self, path: list[Array]) -> Iterator[FoundPoint | End]:
        poles = FloatPolys(self._curves, self.face.poles)

        def sides(position: Array) -> tuple[int, ...]:
            return tuple(poles(position[None])[0] > 0)

        counts = list(map(self._unstable_counts, path))
        for (before, after), (first, second) in zip(pairwise(path), pairwise(counts)):
            if sides(before) != sides(after):
                place = self._bisected(before, after, sides)[0][-1]
                yield ending(self.face, float(self._curves.parameter(place)), (), ())
            elif first and second and first != second:
                yield from self._crossings(before, after)

    def _crossings(self, before: Array, after: Array) -> Iterator[FoundPoint | End]:
        """One for each change in the number of eigenvalues to the right."""
        for _ in self.face.support or [""]:
            left, right = self._bisected(before, after, self._unstable_counts)
            changed = [i for i, (a, b) in enumerate(zip(*map(self._unstable_counts, (left, right)))) if a != b]
            if changed and (point := self._critical(left, changed[0])):
                if (
                    self.sweep.low
                    <= float(point.ball(self.face.system.symbols.variable(self.sweep.variable)))
                    <= self.sweep.high
                ):
                    yield point
            else:
                value = float(self._curves.parameter(left[-1]))
                yield End(_rough(value), "singular", "the stability changes, at a point that could not be classified")
            if self._unstable_counts(before := right) == self._unstable_counts(after):
                return

    def _bisected(self, before: Array, after: Array, signature: Signature) -> tuple[Array, Array]:
        """Two close points of the curve, between which the signature first changes."""
        normal = (after - before) / np.linalg.norm(after - before)

        def midpoint(left: Array, right: Array) -> Array:
            middle = (left + right) / 2
            point = self._curves.curve.correct(middle, normal)
            return middle if point is None else point.position

        return bracket_change(midpoint, signature, before, after)

    @cached_property
    def _blocks(self) -> list[tuple[Matrix, FloatPolys]]:
        try:
            matrix = jacobian_on(self.face)
        except ZeroDivisionError:
            self.is_rough = True
            return []
        blocks = [submatrix(matrix, block) for block in diagonal_blocks([list(map(bool, row)) for row in matrix])]
        parts = (
            [part for row in block for entry in row for part in (entry.numerator, entry.denominator)]
            for block in blocks
        )
        return [(block, FloatPolys(self._curves, polys)) for block, polys in zip(blocks, parts)]

    def _eigenvalues(self, position: Array, block: int) -> Array | None:
        entries, floats = self._blocks[block]
        values = floats(position[None])[0]
        matrix = (values[::2] / values[1::2]).reshape(len(entries), -1)
        return np.linalg.eigvals(matrix) if np.isfinite(matrix).all() else None

    def _unstable_counts(self, position: Array) -> tuple[int, ...]:
        """Of the eigenvalues to the right, in each block. Empty where there are none."""
        counts = []
        for block in range(len(self._blocks)):
            if (values := self._eigenvalues(position, block)) is None:
                return ()
            sizes = np.abs(values)
            counts.append(int((values.real > np.maximum(_CENTRE * sizes, _ROUNDING * sizes.max())).sum()))
        return tuple(counts)

    def _critical(self, guess: Array, block: int) -> FoundPoint | None:
        """The point nearby at which the block's determinant, or its test for a pair, is zero to many digits."""
        values, entries = self._eigenvalues(guess, block), self._blocks[block][0]
        is_pair = values is not None and bool(values[np.abs(values.real).argmin()].imag)

        def residuals(position: Sequence[arb]) -> list[arb]:
            point = self._point(position)
            numbers = arb_mat([list(map(point.ball, row)) for row in entries]).charpoly().coeffs()[-2::-1]
            test = hurwitz_determinant(numbers, len(entries) - 1) if is_pair else numbers[-1]
            return [*(point.ball(Ratio(poly)) for poly in self._curves.equations), test]

        with ctx.workprec(PRECISION):
            root = polished(residuals, guess)
            if root is None:
                return None
            point = self._point(root)
        return None if root_status(self.face, point) is RootStatus.REFUTED else point

    def _point(self, position: Sequence[arb]) -> FoundPoint:
        values = dict(zip(self.face.unknowns, map(arb.exp, position)))
        values[self.sweep.variable] = self._curves.parameter(position[-1], arb.exp)
        return FoundPoint(self.face.system.symbols, values)
