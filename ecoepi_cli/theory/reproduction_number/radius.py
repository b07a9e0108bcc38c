"""The spectral radius of F V^-1 as an author writes it: a sum over routes, a root, or the root of a quadratic.

Each irreducible block of F V^-1 is one strain. Write its characteristic polynomial as x^n - c1 x^(n-1) - ... - cn,
where ck comes from the cycles of infection that take k generations in all. By the theorem of Perron and Frobenius, the
radius is the largest real root.

If only ck is other than zero, the radius is its k-th root. If no ck is negative, then 1 - c1/x - ... - cn/x^n rises
with x > 0, so the radius lies on the same side of one as c1 + ... + cn. That sum is called the threshold.

A host and a vector give the block [[0, a], [b, 0]], with c2 = a b and the radius sqrt(a b). With direct transmission d
as well, c1 = d. The radius is then (d + sqrt(d^2 + 4 a b))/2, and it exceeds one just when d + a b does.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from itertools import product
from typing import Literal

from ecoepi_cli.algebra.matrices import characteristic_coefficients, inverse, irreducible_blocks, submatrix
from ecoepi_cli.algebra.ratio import Ratio
from ecoepi_cli.formula.expression import ONE, Call, Expr, Pow, add, div, mul, number, power, sub
from ecoepi_cli.theory.reproduction_number.next_generation import GenerationMatrices, RatioMatrix

_INVERSE_TERMS = 2_000  # in one entry of V^-1; with the exit rates abbreviated, twelve states stay far below it

RadiusForm = Literal[
    "routes",  # a sum over the states that transmit
    "arrivals",  # a sum over the states that the newly infected enter
    "root",  # infection returns after a fixed number of generations
    "cycles",  # it returns after one of several numbers of generations, with a part for each
    "entries",  # two types that each infect both
    "none",  # no closed form
]
_SignOf = Callable[[Ratio], int | None]
_Routes = list[list[list[Ratio]]]  # at [i][j][k], the new cases in i that one case entering j causes while it is in k


@dataclass(frozen=True)
class Radius:
    """The spectral radius of one irreducible block of F V^-1."""

    states: tuple[str, ...]
    form: RadiusForm
    # What its formula is built from, by the route's state, the cycle's length, or the entry's row and column.
    parts: dict[str, Ratio]
    threshold: Ratio | None = None  # a rational function that lies on the same side of one
    cycles: dict[int, Ratio] = field(default_factory=dict)  # each ck that is not zero, by k

    @property
    def order(self) -> int:
        """The power of the radius that equals the threshold, or zero if none does."""
        if self.form == "root":
            (generations,) = self.parts
            return int(generations)
        if self.form in ("routes", "arrivals"):
            return 1
        return 0

    def formula(self, written_parts: dict[str, Expr]) -> Expr | None:
        """Returns the radius in terms of its parts, or None if it has no closed form."""
        parts = list(written_parts.values())
        if self.form in ("routes", "arrivals"):
            return add(*parts)
        if self.form == "root":
            if self.order == 2:
                return Call("sqrt", (parts[0],))
            return Pow(parts[0], div(ONE, number(self.order)))
        if list(written_parts) == ["1", "2"]:
            c1, c2 = parts
            return _larger_eigenvalue(c1, c1, c2)
        if self.form == "entries":
            k11, k12, k21, k22 = parts
            return _larger_eigenvalue(add(k11, k22), sub(k11, k22), mul(k12, k21))
        return None


def _larger_eigenvalue(trace: Expr, diagonal_difference: Expr, off_diagonal_product: Expr) -> Expr:
    """Returns the larger eigenvalue of a 2 by 2 matrix."""
    discriminant = add(power(diagonal_difference, number(2)), mul(number(4), off_diagonal_product))
    return div(add(trace, Call("sqrt", (discriminant,))), number(2))


def strain_radii(matrices: GenerationMatrices, sign_of: _SignOf) -> Iterator[Radius]:
    """Yields the radius of each irreducible block of F V^-1, unless it is zero.

    Raises ZeroDivisionError if V is singular, and may raise TooLarge.
    """
    states = tuple(matrices.split)
    routes = _routes(matrices)
    next_generation = []
    for row in routes:
        next_generation.append([sum(terms[1:], terms[0]).capped(None) for terms in row])

    for block in irreducible_blocks(next_generation):
        entries = submatrix(next_generation, block)
        coefficients = characteristic_coefficients(entries)
        cycles = {k: -coefficient for k, coefficient in enumerate(coefficients, 1) if sign_of(coefficient) != 0}
        if list(cycles) == [1]:
            yield _radius_as_trace(states, block, routes, next_generation, cycles)
        elif cycles:
            members = tuple(states[i] for i in block)
            yield _radius_from_cycles(members, cycles, entries, sign_of)


def _routes(matrices: GenerationMatrices) -> _Routes:
    """Returns the terms of each entry of F V^-1."""
    capped_losses = []
    for row in matrices.losses:
        capped_losses.append([entry.capped(_INVERSE_TERMS) for entry in row])
    times_spent = inverse(capped_losses)
    indices = range(len(times_spent))
    routes = []
    for gains in matrices.gains:
        terms_by_column = []
        for j in indices:
            terms_by_column.append([gains[k] * times_spent[k][j] for k in indices])
        routes.append(terms_by_column)
    return routes


def _radius_as_trace(
    states: tuple[str, ...], block: list[int], routes: _Routes, next_generation: RatioMatrix, cycles: dict[int, Ratio]
) -> Radius:
    """With c1 alone the radius is the block's trace, which is divided into the terms that a reader can interpret."""
    members = tuple(states[i] for i in block)
    trace = cycles[1]
    by_transmitter = {}
    for k, state in enumerate(states):
        infections = sum((routes[i][i][k] for i in block), trace * 0).capped(None)
        if infections:
            by_transmitter[state] = infections
    if len(by_transmitter) == 1 and len(block) > 1:
        by_entry_state = {states[i]: next_generation[i][i] for i in block if next_generation[i][i]}
        return Radius(members, "arrivals", by_entry_state, trace, cycles)
    return Radius(members, "routes", by_transmitter, trace, cycles)


def _radius_from_cycles(
    members: tuple[str, ...], cycles: dict[int, Ratio], entries: RatioMatrix, sign_of: _SignOf
) -> Radius:
    by_length = {str(length): value for length, value in cycles.items()}
    first, *others = cycles.values()
    if not others:
        return Radius(members, "root", by_length, first, cycles)
    if all(sign_of(value) == 1 for value in cycles.values()):
        return Radius(members, "cycles", by_length, sum(others, first), cycles)
    if len(entries) == 2:
        by_position = {f"{i + 1}{j + 1}": entries[i][j] for i, j in product(range(2), repeat=2)}
        return Radius(members, "entries", by_position, None, cycles)
    if list(cycles) == [1, 2]:
        return Radius(members, "cycles", by_length, None, cycles)
    return Radius(members, "none", {}, None, cycles)
