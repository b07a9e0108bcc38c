"""A group that grows wherever the model can settle without it stays away from zero.

Theorem (Hutson, Monatshefte fuer Mathematik 98 (1984) 267-275). Let X be a compact forward-invariant set of a smooth
system, and let P >= 0 vanish just on a part F of X, where F and its complement are forward invariant. Let P'/P be
bounded below. Suppose that at each point in the closure of the limit sets in F, there is a time over which all nearby
solutions outside F multiply P by a factor above some c > 1. Then liminf P >= epsilon > 0 for all solutions outside F.

Here P is the total of a siphon. X holds the points whose solutions keep within the bounds, and keep the earlier totals
away from zero; every positive solution enters it. The condition on growth holds in two cases.

- The siphon is one state, whose growth rate per head is positive all over F.
- Every solution in F tends to one of finitely many points. At each, the siphon's Jacobian J is irreducible, has no
  negative entry off its diagonal, and has det(-J) < 0. Then J has a positive eigenvalue. By the Perron-Frobenius
  theorem, the greatest one has a positive left eigenvector, so the linearised total grows from every start.

The same group must grow at every point. That each point is invaded by some group would not be enough: in May and
Leonard's model of three competitors, a cycle of such invasions attracts.

Worked case. For S' = A - b S I - m S, I' = b S I - c I, every solution with I = 0 tends to S = A/m. There
J = b A/m - c, so the disease persists if b A > m c.
"""

from collections.abc import Iterator
from typing import NamedTuple

from ecoepi_cli.algebra.matrices import characteristic_coefficients, irreducible_blocks
from ecoepi_cli.algebra.ratio import Ratio
from ecoepi_cli.certificates.persistence import Formulas, Group, Growth, GrowthStep, InvasionStep
from ecoepi_cli.formula.calculus import derivative
from ecoepi_cli.formula.expression import ZERO, Expr, add, signed_terms, substitute
from ecoepi_cli.theory.persistence.context import Knowledge, PersistenceContext
from ecoepi_cli.theory.persistence.faces import settled_faces


class ProvedStep(NamedTuple):
    """A step, and what is known after it."""

    step: GrowthStep | InvasionStep
    known: Knowledge


def invasion_steps(
    context: PersistenceContext, known: Knowledge, siphon: Group, may_search: bool
) -> Iterator[ProvedStep]:
    """Yields the proofs that the siphon's total stays away from zero, with the hypotheses that each needs."""
    on_face = _growth_on_face(context, known, siphon)
    if on_face and on_face.known.hypotheses == known.hypotheses:
        yield on_face
        return
    at_limits = _growth_at_limits(context, known, siphon, may_search)
    yield from filter(None, (at_limits, on_face))


def _growth_on_face(context: PersistenceContext, known: Knowledge, siphon: Group) -> ProvedStep | None:
    if len(siphon) > 1:
        return None
    (state,) = siphon
    flows = context.flows
    per_head = substitute(derivative(context.system.rates[state], state), {state: ZERO})
    terms = flows.terms_of(per_head).values()
    if any(term.shape != flows.one and flows.sign(term, known.region) != 1 for term in terms):
        return None
    least = flows.total(term for term in terms if term.shape == flows.one)
    assumed = known.assuming([least])
    if assumed is None:
        return None
    rate = context.system.writer.sum_of_fractions(term.value for term in terms)
    return ProvedStep(GrowthStep(siphon, rate, context.write(least)), assumed.with_group(siphon))


def _growth_at_limits(
    context: PersistenceContext, known: Knowledge, siphon: Group, may_search: bool
) -> ProvedStep | None:
    settled = settled_faces(context, known, siphon, may_search)
    if settled is None:
        return None
    points: list[Formulas] = []
    for face in settled.faces:
        points += [limit.point for limit in face.limits if limit.point not in points]
    known = settled.known
    growths = []
    for point in points:
        slopes = _jacobian(context, siphon, point)
        matrix = [list(map(context.ratio, row)) for row in slopes]
        if not _is_cooperative_and_irreducible(known, matrix):
            return None
        rate = -characteristic_coefficients(matrix)[-1]
        assumed = known.assuming([rate])
        if assumed is None:
            return None
        known = assumed
        written = tuple(tuple(_entry(context, slope) for slope in row) for row in slopes)
        growths.append(Growth(point, written, context.write(rate)))
    return ProvedStep(InvasionStep(siphon, settled.faces, tuple(growths)), known.with_group(siphon))


def _jacobian(context: PersistenceContext, group: Group, point: Formulas) -> list[list[Expr]]:
    rows = []
    for state in group:
        rate = context.system.rates[state]
        rows.append([substitute(derivative(rate, other), point) for other in group])
    return rows


def _entry(context: PersistenceContext, slope: Expr) -> Expr:
    """An entry reads best as gains less losses, and not over a common denominator."""
    return add(*(context.write(context.ratio(term)) for term in signed_terms(slope)))


def _is_cooperative_and_irreducible(known: Knowledge, matrix: list[list[Ratio]]) -> bool:
    for i, row in enumerate(matrix):
        if any(known.region.sign(entry) not in (0, 1) for j, entry in enumerate(row) if j != i):
            return False
    return len(irreducible_blocks(matrix)) == 1
