"""No positive solution tends to the boundary: at each equilibrium there, some absent group grows.

This lets a result pass from a limit system to the model.

Theorem. The limit set K of a bounded solution is chain transitive for the limit system (Mischaikow, Smith and Thieme,
Transactions of the AMS 347 (1995) 1669-1685). So K is the attracting equilibrium if it meets that one's basin.
Otherwise it lies in the invariant faces. In the two cases treated here, the axes of a plane and one face with a stable
linear system, it can then only be a single equilibrium. That is ruled out if an absent group grows there.

Worked case. For x' = x (r - a x - b y), y' = y (c x - d), the equilibria on the axes are (0, 0) and (r/a, 0). At the
first, x grows at the rate r. At the second, y grows at the rate c r/a - d, and that this is positive is a hypothesis.
"""

from collections.abc import Collection, Iterator, Mapping
from typing import NamedTuple

from ecoepi_cli.algebra.matrices import characteristic_coefficients, diagonal_blocks, inverse
from ecoepi_cli.algebra.ratio import Ratio
from ecoepi_cli.certificates.theorems import Repeller
from ecoepi_cli.formula.expression import ZERO, Sym, substitute
from ecoepi_cli.theory.boundedness import Flows
from ecoepi_cli.theory.global_stability.cascade import linear_part, stability_hypotheses
from ecoepi_cli.theory.global_stability.partial_proof import Block, PartialProof, minimal_siphons
from ecoepi_cli.theory.global_stability.target import Hypotheses

Coordinates = Mapping[str, Ratio]


class RepellingBoundary(NamedTuple):
    """Every other equilibrium on the boundary, and the hypotheses under which they all repel."""

    repellers: tuple[Repeller, ...]
    hypotheses: Hypotheses


class _BoundaryEquilibria(NamedTuple):
    """Under the hypotheses, every orbit in an invariant face tends to one of the points."""

    points: list[Coordinates]
    hypotheses: Hypotheses = ()


def repellers(proof: PartialProof, block: Block, positive: Collection[str]) -> RepellingBoundary | None:
    """Returns the equilibria on the invariant faces where a `positive` state is zero, and why they all repel."""
    target = proof.target
    if set(proof.flows.largest_siphon(block)).isdisjoint(positive):
        return RepellingBoundary((), ())
    is_interior = all(target.point[state] for state in block)
    if len(block) == 2:
        boundary = _equilibria_on_axes(proof, block)
    elif is_interior:
        boundary = _equilibrium_on_one_face(proof, block)
    else:
        return None
    if boundary is None:
        return None

    # A target that is itself on an axis must be the only equilibrium that can lie there.
    others = [point for point in boundary.points if not _has_support_of_target(proof, block, point)]
    if len(boundary.points) - len(others) != (0 if is_interior else 1):
        return None
    repelling = []
    hypotheses = boundary.hypotheses
    for point in others:
        invasions = list(_invasions(proof, block, point))
        if not invasions:
            return None
        repeller, for_growth = max(invasions, key=lambda invasion: target.merit(invasion[1]))
        repelling.append(repeller)
        hypotheses += for_growth
    return RepellingBoundary(tuple(repelling), hypotheses)


def _has_support_of_target(proof: PartialProof, block: Block, point: Coordinates) -> bool:
    return all(bool(point[state]) == bool(proof.target.point[state]) for state in block)


def _equilibria_on_axes(proof: PartialProof, block: Block) -> _BoundaryEquilibria | None:
    flows = proof.flows
    persistent = proof.persistent_in(block)
    points: list[Coordinates] = []
    if flows.largest_siphon(block) == block and not persistent:
        points.append(dict.fromkeys(block, flows.zero))
    for absent, present in (block, block[::-1]):
        if {absent} in persistent:
            continue
        on_axis = _equilibria_on_axis(flows, absent, present)
        if on_axis is None:
            return None
        points += on_axis
    return _BoundaryEquilibria(points)


def _equilibria_on_axis(flows: Flows, absent: str, present: str) -> list[Coordinates] | None:
    """The axis must be invariant, or the flow must cross it. A zero that may be negative is listed too."""
    axis = {flows.symbols.index[absent]: 0}
    if not flows.largest_siphon([absent]):
        is_crossed = flows.region.sign(flows.symbols.set_to_zero(flows.ratios[absent], axis)) == 1
        return [] if is_crossed else None
    rate = flows.symbols.set_to_zero(flows.ratios[present], axis)
    if not rate:
        return None
    _, may_vanish = flows.region.split_factors_by_sign(rate.numerator)
    points: list[Coordinates] = []
    for factor, _ in may_vanish:
        root = flows.linear_root(factor, flows.symbols.index[present])
        if root is None:
            return None
        points.append({absent: flows.zero, present: root})
    return points


def _equilibrium_on_one_face(proof: PartialProof, block: Block) -> _BoundaryEquilibria | None:
    """Every invariant face must lie in one, on which the other states follow a stable linear system."""
    flows = proof.flows
    siphon = _only_minimal_siphon(flows, block)
    if siphon is None:
        return None
    point = dict.fromkeys(siphon, flows.zero)
    present = tuple(state for state in block if state not in siphon)
    if not present:
        return _BoundaryEquilibria([point])

    zeros = dict.fromkeys(siphon, ZERO)
    on_face = Flows(flows.symbols, flows.region, {state: substitute(proof.rates[state], zeros) for state in present})
    matrix = linear_part(on_face, present)
    if matrix is None:
        return None
    hypotheses = stability_hypotheses(proof.target, matrix)
    if hypotheses is None:
        return None
    origin = dict.fromkeys(on_face.indices, 0)
    inflows = [flows.symbols.set_to_zero(on_face.ratios[state], origin) for state in present]
    for state, value in zip(present, flows.matrix_times(inverse(matrix), inflows)):
        point[state] = -value
    return _BoundaryEquilibria([point], hypotheses)


def _only_minimal_siphon(flows: Flows, block: Block) -> Block | None:
    """Returns the siphon that is part of every other one, if there is one."""
    siphons = minimal_siphons(flows, block)
    if not siphons:
        return None
    for state in siphons[0]:
        if flows.largest_siphon(other for other in block if other != state):
            return None
    return siphons[0]


def _invasions(proof: PartialProof, block: Block, point: Coordinates) -> Iterator[tuple[Repeller, Hypotheses]]:
    """An absent group's Jacobian J is cooperative. If it is irreducible and det(-J) < 0, a sum of its members grows."""
    flows = proof.flows
    write = proof.target.context.write

    def at_point(value: Ratio) -> Ratio:
        for state, coordinate in point.items():
            value = value.substitute(flows.symbols.index[state], coordinate)
        return value

    for group in minimal_siphons(flows, [state for state in block if not point[state]]):
        try:
            jacobian = [list(map(at_point, row)) for row in flows.jacobian(group)]
        except ZeroDivisionError:
            continue
        is_positive = []
        for row in jacobian:
            is_positive.append([flows.region.sign(entry) == 1 for entry in row])
        if len(diagonal_blocks(is_positive)) != 1:
            continue
        growth = -characteristic_coefficients(jacobian)[-1]
        hypotheses = proof.target.hypotheses_for([growth])
        if hypotheses is not None:
            coordinates = tuple((Sym(state), write(point[state])) for state in block)
            yield Repeller(coordinates, tuple(map(Sym, group)), write(growth)), hypotheses
