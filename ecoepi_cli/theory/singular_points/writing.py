"""Cases of the criteria as short inequalities in the parameters. Dropping a case leaves the rest sufficient."""

from ecoepi_cli.algebra.polynomials import Poly
from ecoepi_cli.algebra.signs import Region
from ecoepi_cli.formula.expression import Condition, size
from ecoepi_cli.theory.equilibria import Component
from ecoepi_cli.theory.singular_points.criteria import Case

READABLE_SIZE = 30  # names in one formula
_MOST_CASES, _MOST_INEQUALITIES = 3, 4  # that one sentence can hold, and one case

Cases = tuple[tuple[Condition, ...], ...]  # any one is enough; an empty one always holds


def written_cases(component: Component, found: list[Case]) -> Cases:
    """Without the cases that are proved empty, that lie in another one, or that are too long."""
    region, kept = component.locus.reduced, list[list[Poly]]()
    for literals in sorted((literals for case in found for literals in sign_cases(component, case)), key=len):
        # Where p > 0 is enough by itself, another case need not ask for p < 0.
        literals = [poly for poly in literals if [-poly] not in kept]
        given = region.assuming(literals)
        if not any(all(given.sign(poly) == 1 for poly in other) for other in kept):
            kept.append(literals)
    written = [tuple(map(component.face.system.writer.positive, literals)) for literals in kept]
    short = [
        case for case in written if len(case) <= _MOST_INEQUALITIES and max(map(size, case), default=0) <= READABLE_SIZE
    ]
    return tuple(short[:_MOST_CASES])


def sign_cases(component: Component, case: Case) -> list[list[Poly]]:
    """The case as alternatives, each a list of positive irreducible polynomials of which none follows from the rest."""
    locus = component.locus
    pending = sorted((locus.core(component.branch.reduce(quantity)) for quantity in case), key=len)
    alternatives = (_essential(locus.reduced, literals) for literals in _split(locus.reduced, pending, []))
    return [literals for literals in alternatives if literals is not None]


def _split(region: Region, pending: list[Poly], known: list[Poly]) -> list[list[Poly]]:
    """Takes both signs of a factor in turn, until the pending polynomials are all positive or one is not."""
    if not pending:
        return [known]
    sign, unsettled = region.assuming(known).split_factors_by_sign(pending[0])
    odd = sorted((factor for factor, power in unsettled if power % 2), key=len)
    if not odd:
        return _split(region, pending[1:], known) if sign == 1 else []
    if len(odd) == 1:
        return _split(region, pending[1:], [*known, sign * odd[0]])
    return [case for side in (1, -1) for case in _split(region, pending, [*known, side * odd[0]])]


def _essential(region: Region, literals: list[Poly]) -> list[Poly] | None:
    """None if they contradict each other."""
    for poly in literals[:]:
        sign_given_others = region.assuming(other for other in literals if other is not poly).sign(poly)
        if sign_given_others == -1:
            return None
        if sign_given_others == 1:
            literals = [other for other in literals if other is not poly]
    return literals
