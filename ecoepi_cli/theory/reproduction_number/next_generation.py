"""The matrices F and V of the next-generation method, and whether they meet its conditions.

Van den Driessche and Watmough, Mathematical Biosciences 180 (2002) 29-48. Where F >= 0 and V is a non-singular
M-matrix, every eigenvalue of F - V has a negative real part just when the spectral radius of F V^-1 is below one.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal

from ecoepi_cli.algebra.matrices import diagonal_blocks, leading_minors, submatrix
from ecoepi_cli.algebra.polynomials import TooLarge
from ecoepi_cli.algebra.ratio import Ratio
from ecoepi_cli.formula.expression import add
from ecoepi_cli.theory.equilibria import Component, Face
from ecoepi_cli.theory.reproduction_number.infection_terms import Split, splits
from ecoepi_cli.theory.singular_points import is_rough, linear_part
from ecoepi_cli.theory.system import Shorthand

Status = Literal["holds", "fails", "not proved"]
Ratios = list[list[Ratio]]


@dataclass(frozen=True)
class Generation:
    """F and V in the abbreviated ring. `doubtful` are quantities that must be positive, and are not proved so."""

    split: Split
    gains: Ratios
    losses: Ratios
    gain_status: Status
    loss_status: Status
    doubtful: tuple[Ratio, ...]

    @property
    def status(self) -> Status:
        both = (self.gain_status, self.loss_status)
        return "fails" if "fails" in both else "not proved" if "not proved" in both else "holds"

    @property
    def can_spread(self) -> bool:
        return any(entry for row in self.gains for entry in row)


def generation_matrices(face: Face, split: Split) -> tuple[Ratios, Ratios]:
    """F and V on the face, in the system's own ring. Raises ZeroDivisionError where a rate has no derivative.

    The states that neither reside nor invade are set to zero first, which gives a meaning at a 0/0 point too.
    """
    system = face.system
    others = {index: 0 for index in face.zeros if system.symbols.names[index] not in split}

    def slopes(rates: Sequence[Ratio]) -> Ratios:
        restricted = [system.symbols.restrict(rate, others) for rate in rates]
        return [[face.restrict(system.derivative(rate, state)) for state in split] for rate in restricted]

    gains = slopes([system.symbols.ratio(system.fixed(add(*terms))) for terms in split.values()])
    net = slopes([system.symbols.ratio(system.fixed(system.model.rates[state])) for state in split])
    return gains, [[f - j for f, j in zip(*rows)] for rows in zip(gains, net)]


def generation(short: Shorthand, component: Component, split: Split) -> Generation:
    """Raises ZeroDivisionError where a rate has no derivative."""
    symbols, system = short.symbols, short.system
    if component.kind != "singular" and is_rough(component.face):
        linear_part(component.face)  # it raises where a fractional power leaves no derivative
    absent = [symbols.index[state] for state in system.states if state not in component.face.support]
    group = [symbols.index[state] for state in split]

    def slopes(rate: Ratio) -> list[Ratio]:
        rate = symbols.restrict(rate, {index: 0 for index in absent if index not in group})
        return [symbols.restrict(short.derivative(rate, index), dict.fromkeys(absent, 0)) for index in group]

    gains = [slopes(short.ratio(system.fixed(add(*terms)))) for terms in split.values()]
    losses = [[f - j for f, j in zip(row, slopes(short.rates[state]))] for state, row in zip(split, gains)]
    gains = [[entry * (sign_at(short, component, entry) != 0) for entry in row] for row in gains]
    doubtful: list[Ratio] = []

    def status(at_least_zero: Sequence[Ratio], positive: Sequence[Ratio] = ()) -> Status:
        signs = [sign_at(short, component, quantity) for quantity in (*at_least_zero, *positive)]
        doubtful.extend(q for q, sign in zip((*at_least_zero, *positive), signs) if sign is None)
        if -1 in signs or 0 in signs[len(at_least_zero) :]:
            return "fails"
        return "not proved" if None in signs else "holds"

    gain_status = status([entry for row in gains for entry in row])
    transfers = [-entry for i, row in enumerate(losses) for j, entry in enumerate(row) if i != j]
    return Generation(split, gains, losses, gain_status, status(transfers, list(_minors(losses))), tuple(doubtful))


def basic_generation(short: Shorthand, component: Component) -> Generation:
    """The matrices for R0. A customary split is kept, with what it needs, unless it can never meet the conditions."""
    infected = short.system.model.infected
    customary = best_generation(short, component, infected, only_customary=True)
    if customary.status != "fails":
        return customary
    return best_generation(short, component, infected)


def best_generation(
    short: Shorthand, component: Component, group: Sequence[str], only_customary: bool = False
) -> Generation:
    """With the first split that is proved to meet the conditions, or else the first that may."""
    tried = []
    for split in splits(short.system.model, group, only_customary):
        tried.append(generation(short, component, split))
        if tried[-1].status == "holds":
            return tried[-1]
    return min(tried, key=lambda found: found.status == "fails")


def _minors(losses: Ratios) -> Iterator[Ratio]:
    """A matrix with no positive entry off its diagonal is a non-singular M-matrix just when these are positive."""
    for block in diagonal_blocks([list(map(bool, row)) for row in losses]):
        yield from leading_minors(submatrix(losses, block))


def sign_at(short: Shorthand, component: Component, value: Ratio) -> int | None:
    """The proved sign, at the equilibrium, of a ratio in the abbreviated ring."""
    if (sign := short.region.sign(value)) is not None:
        return sign
    try:
        return component.locus.sign(short.plain(value))
    except TooLarge:
        return None
