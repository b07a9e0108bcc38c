"""Where the endemic equilibrium has no theorem: a few parameters whose vanishing gives one.

No new theorem is used. The usual search runs on the model with zeros put in, so its bounds, its R0 and its equilibria
are all derived anew, and nothing is carried over from positive values by continuity.

All the candidates of `vanishing` are first set to zero together. If that gives no proof, the search ends, at the cost
of one attempt. Otherwise each in turn is given back, and stays if there is still a proof. So n candidates take at most
n + 1 attempts. Only proofs whose hypotheses hold at every sample count, since a special case with further restrictions
is of little use.

For example, the SEIRS model with deaths from the disease has the candidates d (death) and k (loss of immunity). There
is a proof at d = k = 0, and still one with d given back, but none with k. So the case is k = 0.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

from ecoepi_cli.algebra.polynomials import TooLarge
from ecoepi_cli.certificates.special_cases import Process, SpecialCase, VanishingParameter, check_special_case
from ecoepi_cli.certificates.theorems import GlobalTheorem
from ecoepi_cli.errors import InputError
from ecoepi_cli.formula.expression import ONE, Compare, Sym
from ecoepi_cli.theory.equilibria import EquilibriumComponent, equilibria_by_face, general_row_name
from ecoepi_cli.theory.global_stability.budgets import (
    ONE_BY_ONE_STATES,
    ONLY_SHARP,
    SPECIAL_CASE_STATES,
    VANISHING_PARAMETERS,
)
from ecoepi_cli.theory.global_stability.context import ProofContext
from ecoepi_cli.theory.global_stability.general_names import in_general_names
from ecoepi_cli.theory.global_stability.partial_proof import PartialProof
from ecoepi_cli.theory.global_stability.results import GlobalStability
from ecoepi_cli.theory.global_stability.samples import sampled_target
from ecoepi_cli.theory.global_stability.search import ProofSearch
from ecoepi_cli.theory.global_stability.statements import TheoremWriter
from ecoepi_cli.theory.global_stability.target import Target
from ecoepi_cli.theory.global_stability.vanishing import vanishing_candidates


class _ProvedCase(NamedTuple):
    """Proofs that are yet to be written out and checked, the best first."""

    vanishing: tuple[VanishingParameter, ...]
    proofs: list[PartialProof]


def with_special_case(
    result: GlobalStability, general: TheoremWriter, rows: Sequence[EquilibriumComponent]
) -> GlobalStability:
    """Adds a theorem on a special case, if the model has a disease and its interior equilibrium has no theorem.

    Args:
        result: the general theorems.
        general: what wrote them.
        rows: the general model's isolated equilibria.
    """
    model = result.model
    size = len(model.states)
    interior = [row for row in rows if len(row.face.support) == size]
    names = {general_row_name(row.name) for row in interior}
    has_theorem = any(len(theorem.support) == size for theorem in result.theorems)
    if not model.infected or size > SPECIAL_CASE_STATES or has_theorem or len(names) != 1:
        return result
    (name,) = names
    for proved in reversed(list(_ever_wider_cases(general.context, interior[0]))):
        writer = TheoremWriter(proved.proofs[0].target.context)
        theorem = _written_theorem(name, proved, writer)
        if writer.withheld:
            return replace(result, withheld=(*result.withheld, *writer.withheld))
        if theorem is None:
            continue
        case = SpecialCase(_in_model_order(proved.vanishing, general.context), theorem)
        case = replace(case, theorem=in_general_names(theorem, case.zeros, general, result.theorems))
        if _passes_as_printed(case, theorem, proved.proofs[0].target, general.context):
            is_needed = _is_needed_for_backward(case, writer.context, general, result.theorems)
            return replace(result, special_cases=(replace(case, needed_for_backward=is_needed),))
    return result


def _ever_wider_cases(general: ProofContext, row: EquilibriumComponent) -> Iterator[_ProvedCase]:
    """Yields cases that have a proof, each with fewer vanishing parameters than the last."""
    candidates = tuple(vanishing_candidates(general)[-VANISHING_PARAMETERS:])
    widest = _proved_case(general, row, candidates)
    if widest is None:
        return
    yield widest
    for group in _groups_to_give_back(candidates, len(general.model.states)):
        wider = _proved_case(general, row, tuple(other for other in widest.vanishing if other not in group))
        if wider:
            widest = wider
            yield widest


def _groups_to_give_back(candidates: Sequence[VanishingParameter], size: int) -> list[list[VanishingParameter]]:
    """Each parameter alone; but in a large model, where an attempt is slow, all those of one process together."""
    if size <= ONE_BY_ONE_STATES:
        return [[candidate] for candidate in candidates]
    by_process: dict[Process | None, list[VanishingParameter]] = {}
    for candidate in candidates:
        by_process.setdefault(candidate.process, []).append(candidate)
    return list(by_process.values())


def _proved_case(
    general: ProofContext, row: EquilibriumComponent, vanishing: tuple[VanishingParameter, ...]
) -> _ProvedCase | None:
    """One unstable sample ends the attempt, which keeps it cheap where it cannot succeed."""
    if not vanishing:
        return None
    zeros = {parameter.name: Fraction(0) for parameter in vanishing}
    try:
        context = ProofContext(general.model, general.values | zeros)
        target, unstable = sampled_target(context, row, [row])
        if unstable or not target.samples:
            return None
        proofs = ProofSearch(target, ONLY_SHARP).ranked_proofs()
    except (InputError, TooLarge, ZeroDivisionError):  # the zeros may leave a rate undefined
        return None
    return _ProvedCase(vanishing, proofs) if proofs else None


def _written_theorem(name: str, proved: _ProvedCase, writer: TheoremWriter) -> GlobalTheorem | None:
    """The case must have one row of interior equilibria. Zeros may have made a continuum of them."""
    model = writer.context.model
    solved = equilibria_by_face(model, writer.context.values)
    interior = solved.components(lambda face: len(face.support) == len(model.states))
    if len(interior) != 1 or interior[0].kind != "point":
        return None
    return writer.best(name, proved.proofs, interior[0])


def _in_model_order(vanishing: Sequence[VanishingParameter], context: ProofContext) -> tuple[VanishingParameter, ...]:
    return tuple(sorted(vanishing, key=lambda parameter: context.model.constants.index(parameter.name)))


def _passes_as_printed(case: SpecialCase, derived: GlobalTheorem, target: Target, general: ProofContext) -> bool:
    """A sound proof fails here if it needs bounds that only the special case has, which the reader is not shown."""
    general_bounds = general.bounds
    special_bounds = target.context.bounds
    if special_bounds.is_bounded and not general_bounds.is_bounded and case.theorem.uses_bounds:
        return False
    suggestions = [dict(zip(target.context.symbols.names, sample)) for sample in target.samples]
    return check_special_case(case, derived, general_bounds, general.state_stars, general.values, suggestions) is None


def _is_needed_for_backward(
    case: SpecialCase, special: ProofContext, general: TheoremWriter, theorems: Sequence[GlobalTheorem]
) -> bool:
    """Whether the case has no endemic equilibrium with R0 <= 1, while no theorem says so of the general model."""
    r0 = Sym(general.named_numbers.r0_name)
    if case.theorem.exists_if != (Compare(r0, ">", ONE),):
        return False
    below_one = {Compare(r0, "<=", ONE), Compare(r0, "<", ONE), *general.context.strict_assumptions}
    if any(below_one.issuperset(theorem.conditions) for theorem in theorems):
        return False
    infected = set(special.model.infected)
    solved = equilibria_by_face(special.model, special.values)
    return len(solved.components(lambda face: not infected.isdisjoint(face.support))) == 1
