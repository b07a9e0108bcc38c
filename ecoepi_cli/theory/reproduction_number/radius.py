"""The spectral radius of F V^-1 as an author writes it: a sum over routes, a root, or the root of a quadratic."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from typing import Literal

from ecoepi_cli.algebra.matrices import characteristic_coefficients, diagonal_blocks, inverse, submatrix
from ecoepi_cli.algebra.ratio import Ratio
from ecoepi_cli.formula.expression import ONE, Call, Expr, Pow, add, div, mul, number, power, sub
from ecoepi_cli.theory.reproduction_number.next_generation import Generation, Ratios

_TERMS = 2_000  # in one entry of V^-1; with the exit rates abbreviated, twelve states stay far below it
_TWO, _FOUR = number(2), number(4)

# `routes`: a sum over the states that transmit; `arrivals`: over those that the newly infected enter.
# `root`: infection returns after a fixed number of generations.
# `cycles`: after one of several numbers, with a part for each. `entries`: two types that each infect both.
Form = Literal["routes", "arrivals", "root", "cycles", "entries", "none"]


@dataclass(frozen=True)
class Radius:
    """Of one irreducible block of F V^-1. Where there is a `threshold`, it lies on the same side of one."""

    states: tuple[str, ...]
    form: Form
    parts: dict[str, Ratio]  # by the route's state, the cycle's length or the entry's place
    threshold: Ratio | None = None
    cycles: dict[int, Ratio] = field(default_factory=dict)  # the ck in its polynomial x^n - c1 x^(n-1) - ... - cn

    @property
    def order(self) -> int:
        """The power of the radius that equals the threshold; zero if none does."""
        return int(next(iter(self.parts))) if self.form == "root" else int(self.form in ("routes", "arrivals"))

    def formula(self, written: dict[str, Expr]) -> Expr | None:
        """The radius in terms of its parts; None if it has no closed form."""
        parts = list(written.values())
        if self.form in ("routes", "arrivals"):
            return add(*parts)
        if self.form == "root":
            return Call("sqrt", (parts[0],)) if self.order == 2 else Pow(parts[0], div(ONE, number(self.order)))
        if list(written) == ["1", "2"]:
            trace, spread, product = parts[0], parts[0], parts[1]
        elif self.form == "entries":
            trace, spread, product = add(parts[0], parts[3]), sub(parts[0], parts[3]), mul(parts[1], parts[2])
        else:
            return None
        return div(add(trace, Call("sqrt", (add(power(spread, _TWO), mul(_FOUR, product)),))), _TWO)


def radii(found: Generation, sign: Callable[[Ratio], int | None]) -> Iterator[Radius]:
    """One for each strain, that is, each block with a radius other than zero. May raise TooLarge.

    Raises ZeroDivisionError if V is singular.
    """
    states, indices = tuple(found.split), range(len(found.split))
    stays = inverse([[entry.capped(_TERMS) for entry in row] for row in found.losses])
    routes = [[[found.gains[i][k] * stays[k][j] for k in indices] for j in indices] for i in indices]
    matrix = [[sum(parts[1:], parts[0]).capped(None) for parts in row] for row in routes]
    for block in diagonal_blocks([list(map(bool, row)) for row in matrix]):
        members = tuple(states[i] for i in block)
        cycles = {k: -a for k, a in enumerate(characteristic_coefficients(submatrix(matrix, block)), 1) if sign(a) != 0}
        if list(cycles) == [1]:
            through = {states[k]: sum((routes[i][i][k] for i in block), cycles[1] * 0).capped(None) for k in indices}
            if sum(map(bool, through.values())) == 1 and len(block) > 1:
                entered = {states[i]: matrix[i][i] for i in block if matrix[i][i]}
                yield Radius(members, "arrivals", entered, cycles[1], cycles)
            else:
                yield Radius(
                    members, "routes", {state: part for state, part in through.items() if part}, cycles[1], cycles
                )
        elif cycles:
            yield replace(_with_cycles(members, cycles, submatrix(matrix, block), sign), cycles=cycles)


def _with_cycles(
    members: tuple[str, ...], cycles: dict[int, Ratio], block: Ratios, sign: Callable[[Ratio], int | None]
) -> Radius:
    """Where no c is negative, x^-n times the polynomial rises with x, and at x = 1 it is one less their sum."""
    parts = {str(length): value for length, value in cycles.items()}
    first, *others = cycles.values()
    if not others:
        return Radius(members, "root", parts, first)
    if all(sign(value) == 1 for value in cycles.values()):
        return Radius(members, "cycles", parts, sum(others, first))
    if len(block) == 2:
        return Radius(members, "entries", {f"{i + 1}{j + 1}": block[i][j] for i in range(2) for j in range(2)})
    return Radius(members, "cycles", parts) if list(cycles) == [1, 2] else Radius(members, "none", {})
