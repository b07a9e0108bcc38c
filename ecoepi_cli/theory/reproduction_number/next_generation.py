"""The matrices F and V of the next-generation method, and whether they meet its conditions.

Near an equilibrium without them, the invading states obey y' = (F - V) y. F holds the new infections, and V all other
gains and losses.

Theorem (van den Driessche and Watmough, Mathematical Biosciences 180, 2002, 29-48). Let F have no negative entry, and
let V be a non-singular M-matrix: no entry off its diagonal is positive, and its leading principal minors are positive.
Then every eigenvalue of F - V has a negative real part just when the spectral radius of F V^-1 is below one.

For E' = beta S I - (mu + k) E and I' = k E - g I, we have F = [[0, beta S], [0, 0]] and V = [[mu + k, 0], [-k, g]].
The minors of V are mu + k and (mu + k) g, so the theorem applies. The radius is beta S k/((mu + k) g).
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from ecoepi_cli.algebra.matrices import irreducible_blocks, leading_minors, submatrix
from ecoepi_cli.algebra.polynomials import TooLarge
from ecoepi_cli.algebra.ratio import Ratio
from ecoepi_cli.formula.expression import Expr, add
from ecoepi_cli.theory.equilibria import EquilibriumComponent, Face
from ecoepi_cli.theory.reproduction_number.infection_terms import Split, candidate_splits
from ecoepi_cli.theory.singular_points import has_root_of_zero, linear_part
from ecoepi_cli.theory.system import AbbreviatedSystem

Status = Literal["holds", "fails", "not proved"]
RatioMatrix = list[list[Ratio]]


@dataclass(frozen=True)
class GenerationMatrices:
    """F and V at one equilibrium, in the ring with abbreviations."""

    split: Split
    gains: RatioMatrix  # F
    losses: RatioMatrix  # V
    gain_status: Status  # of the condition that F has no negative entry
    loss_status: Status  # of the condition that V is a non-singular M-matrix
    unproved: tuple[Ratio, ...]  # quantities that must be positive for those, and are not proved so

    @property
    def status(self) -> Status:
        """The status of both conditions together."""
        both = (self.gain_status, self.loss_status)
        if "fails" in both:
            return "fails"
        if "not proved" in both:
            return "not proved"
        return "holds"

    @property
    def can_spread(self) -> bool:
        """Whether any new infection arises."""
        return has_nonzero_entry(self.gains)


def has_nonzero_entry(matrix: RatioMatrix) -> bool:
    """Returns whether the matrix is other than zero."""
    return any(map(any, matrix))


def matrices_on_face(face: Face, split: Split) -> tuple[RatioMatrix, RatioMatrix]:
    """Returns F and V for the split, as functions of the states that are present on the face, with no abbreviation.

    The states that neither reside nor invade are set to zero first, which gives a meaning at a 0/0 point too.
    Raises ZeroDivisionError where a rate has no derivative.
    """
    system = face.system
    symbols = system.symbols
    bystanders = {index: 0 for index in face.zeros if symbols.names[index] not in split}

    def jacobian(formulas: Sequence[Expr]) -> RatioMatrix:
        rates = [symbols.ratio(system.with_fixed_values(formula)) for formula in formulas]
        rows = []
        for rate in rates:
            restricted = symbols.set_to_zero(rate, bystanders)
            rows.append([face.restrict(system.derivative(restricted, state)) for state in split])
        return rows

    gains = jacobian([add(*terms) for terms in split.values()])
    net_rates = jacobian([system.model.rates[state] for state in split])
    losses = [_difference(gain_row, net_row) for gain_row, net_row in zip(gains, net_rates)]
    return gains, losses


def matrices_for_split(
    abbreviated: AbbreviatedSystem, component: EquilibriumComponent, split: Split
) -> GenerationMatrices:
    """Returns F and V at the equilibrium. Raises ZeroDivisionError where a rate has no derivative."""
    if component.kind != "singular" and has_root_of_zero(component.face):
        linear_part(component.face)  # it raises where a fractional power leaves no derivative
    gains, losses = _abbreviated_matrices(abbreviated, component.face, split)
    for row in gains:
        for j, entry in enumerate(row):
            if sign_at(abbreviated, component, entry) == 0:
                row[j] = entry * 0  # it vanishes at this equilibrium, though its formula does not show that

    gain_entries = []
    for row in gains:
        gain_entries += row
    gain_status, unproved_of_gains = _check_signs(abbreviated, component, gain_entries, [])
    loss_status, unproved_of_losses = _check_signs(abbreviated, component, _transfers(losses), _block_minors(losses))
    unproved = (*unproved_of_gains, *unproved_of_losses)
    return GenerationMatrices(split, gains, losses, gain_status, loss_status, unproved)


def matrices_for_r0(abbreviated: AbbreviatedSystem, component: EquilibriumComponent) -> GenerationMatrices:
    """Returns F and V for the disease. A customary split is kept, unless it can never meet the conditions."""
    infected = abbreviated.system.model.infected
    customary = best_matrices(abbreviated, component, infected, only_customary=True)
    if customary.status != "fails":
        return customary
    return best_matrices(abbreviated, component, infected)


def best_matrices(
    abbreviated: AbbreviatedSystem, component: EquilibriumComponent, group: Sequence[str], only_customary: bool = False
) -> GenerationMatrices:
    """Returns F and V for the first split that is proved to meet the conditions, or else the first that may."""
    tried = []
    for split in candidate_splits(abbreviated.system.model, group, only_customary):
        matrices = matrices_for_split(abbreviated, component, split)
        if matrices.status == "holds":
            return matrices
        tried.append(matrices)
    possible = [matrices for matrices in tried if matrices.status != "fails"]
    return possible[0] if possible else tried[0]


def sign_at(abbreviated: AbbreviatedSystem, component: EquilibriumComponent, value: Ratio) -> int | None:
    """Returns the sign at the equilibrium of a ratio in the ring with abbreviations, or None if it is not proved."""
    sign = abbreviated.region.sign(value)
    if sign is not None:
        return sign
    try:
        return component.signs.sign(abbreviated.to_unabbreviated_ring(value))
    except TooLarge:
        return None


def _abbreviated_matrices(abbreviated: AbbreviatedSystem, face: Face, split: Split) -> tuple[RatioMatrix, RatioMatrix]:
    """Does what `matrices_on_face` does, in the ring with abbreviations."""
    symbols = abbreviated.symbols
    system = abbreviated.system
    absent = {symbols.index[state]: 0 for state in system.states if state not in face.support}
    invaders = [symbols.index[state] for state in split]
    bystanders = {index: 0 for index in absent if index not in invaders}

    def gradient(rate: Ratio) -> list[Ratio]:
        restricted = symbols.set_to_zero(rate, bystanders)
        return [symbols.set_to_zero(abbreviated.derivative(restricted, index), absent) for index in invaders]

    gains = []
    for terms in split.values():
        new_infections = abbreviated.ratio(system.with_fixed_values(add(*terms)))
        gains.append(gradient(new_infections))
    losses = [_difference(row, gradient(abbreviated.rates[state])) for state, row in zip(split, gains)]
    return gains, losses


def _difference(first: Sequence[Ratio], second: Sequence[Ratio]) -> list[Ratio]:
    return [a - b for a, b in zip(first, second)]


def _check_signs(
    abbreviated: AbbreviatedSystem,
    component: EquilibriumComponent,
    non_negative: Sequence[Ratio],
    positive: Sequence[Ratio],
) -> tuple[Status, list[Ratio]]:
    """Returns whether the quantities have these signs at the equilibrium, and those whose sign is not known."""
    status: Status = "holds"
    unproved = []
    for quantities, wrong_signs in ((non_negative, {-1}), (positive, {-1, 0})):
        for quantity in quantities:
            sign = sign_at(abbreviated, component, quantity)
            if sign is None:
                unproved.append(quantity)
            elif sign in wrong_signs:
                status = "fails"
    if unproved and status != "fails":
        status = "not proved"
    return status, unproved


def _transfers(losses: RatioMatrix) -> list[Ratio]:
    """Returns the rates of movement between the states: the entries of -V off its diagonal."""
    transfers = []
    for i, row in enumerate(losses):
        transfers += [-entry for j, entry in enumerate(row) if i != j]
    return transfers


def _block_minors(losses: RatioMatrix) -> list[Ratio]:
    """Returns the leading minors of each diagonal block, which are shorter than those of V and say the same."""
    minors: list[Ratio] = []
    for block in irreducible_blocks(losses):
        minors += leading_minors(submatrix(losses, block))
    return minors
