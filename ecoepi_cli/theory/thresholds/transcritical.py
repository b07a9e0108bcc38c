"""Finds where absent states can begin to invade an equilibrium, and which way the new branch goes.

The face is invariant, so the left null vector v lies in the absent states and v.df/dp = 0. By Sotomayor's theorem the
point is transcritical if b = v.(dJ/dp) w and a = v.D2f(w, w) are not zero (Perko, Differential Equations and Dynamical
Systems, section 4.2). The vectors and a come from `local_stability/centre_manifold.py`, which has a worked case. Here
the equilibrium itself may move with the parameter, so dJ/dp is taken along its branch.
"""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import product

from ecoepi_cli.algebra.abbreviations import sign_deciding_part
from ecoepi_cli.algebra.polynomials import TooLarge
from ecoepi_cli.algebra.ratio import Ratio
from ecoepi_cli.formula.expression import ZERO, Compare, Condition, Expr, excess, size
from ecoepi_cli.theory.local_stability import CentreManifold, CharacteristicFactor, NullVectors
from ecoepi_cli.theory.reproduction_number import Strain
from ecoepi_cli.theory.thresholds import budgets
from ecoepi_cli.theory.thresholds.branches import SymbolicBranch
from ecoepi_cli.theory.thresholds.hurwitz_zeros import last_criterion, may_vanish, other_eigenvalues, zeros_of_criterion
from ecoepi_cli.theory.thresholds.locations import CandidateThreshold, ThresholdLocation, size_with_new_names
from ecoepi_cli.theory.thresholds.results import CriticalValue, TranscriticalProof
from ecoepi_cli.theory.thresholds.solving import ThresholdEquation, solve_for_parameter
from ecoepi_cli.theory.thresholds.study import OUT_OF_REACH


@dataclass
class _SotomayorQuantities:
    """Formulas that hold at the threshold. What is out of reach is empty or None."""

    vectors: NullVectors
    a: Ratio | None = None
    b: Ratio | None = None


def is_block_of_invaders(branch: SymbolicBranch, states: Sequence[str]) -> bool:
    """Returns whether these states are absent, and the branch's face is invariant."""
    face = branch.component.face
    try:
        for state, rate in branch.study.system.ratios.items():
            if state not in face.support and face.restrict(rate):
                return False
    except ZeroDivisionError:
        return False
    return set(states).isdisjoint(face.support)


def transcritical_candidates(
    branch: SymbolicBranch, factors: Sequence[CharacteristicFactor]
) -> Iterator[CandidateThreshold]:
    """Yields the thresholds of one block of absent states, whose factors are given."""
    strain = branch.study.named_numbers.deciding_strain(branch.row.name, factors[0].states)
    if strain and strain.radius.threshold:
        number_is_one = strain.compare_with_one("==")
        if number_is_one:
            for location in _where_number_is_one(branch, strain, strain.radius.threshold, number_is_one):
                yield _candidate(location, factors, number_is_one, strain)
            return

    for factor in factors:
        last = last_criterion(factor)
        if may_vanish(last):
            locations, _ = zeros_of_criterion(branch, factor, last)
            root_is_zero = Compare(factor.eigenvalue or last.quantity, "==", ZERO)
            for location in locations:
                yield _candidate(location, [factor], root_is_zero, None)


def _where_number_is_one(
    branch: SymbolicBranch, strain: Strain, number: Ratio, as_written: Compare
) -> list[ThresholdLocation]:
    if not branch.formula_may_vary(strain.written_threshold):
        return []
    locations = solve_for_parameter(branch, ThresholdEquation(number - 1, is_reproduction_number=True))
    if locations is None:
        return [ThresholdLocation.unsolved(branch, as_written)]
    return locations


def _candidate(
    location: ThresholdLocation, factors: Sequence[CharacteristicFactor], equation: Compare, strain: Strain | None
) -> CandidateThreshold:
    """Returns a transcritical candidate, or just a zero eigenvalue where Sotomayor's theorem cannot apply."""
    branch = location.branch
    rest = other_eigenvalues(branch, factors)
    found = CriticalValue(
        branch.row.name, "zero-eigenvalue", factors[0].states, location.threshold, other_eigenvalues=rest
    )
    proof = _proof(location, factors[0], equation, strain)
    if proof:
        found = replace(found, type="transcritical", proof=proof)
    transversal = strain.written_threshold if strain else excess(equation)
    return CandidateThreshold(found, location.marker, location.threshold.conditions, transversal)


def _proof(
    location: ThresholdLocation, factor: CharacteristicFactor, equation: Compare, strain: Strain | None
) -> TranscriticalProof | None:
    # Only the dominant eigenvalue has positive null vectors, and a part of the block's polynomial may not hold it.
    if not strain and len(factor.coefficients) < len(factor.states):
        return None
    invader = strain.radius.states[0] if strain else factor.states[0]
    try:
        quantities = _sotomayor_quantities(location.branch, invader)
    except ZeroDivisionError:  # the rates have no second derivative here
        return None
    a = location.quantity(quantities.a)
    b = location.quantity(quantities.b)
    if a.sign == 0:
        return None

    partner = _row_of_new_branch(location, factor.states, quantities.vectors.right)
    proof = TranscriticalProof(invader, equation, strain is not None, partner, a, b)
    if a.sign is None:
        if strain and _exists_only_above_threshold(location.branch, partner, strain):
            proof = replace(proof, by_uniqueness=True)
        elif quantities.a:
            proof = replace(proof, backward_if=_positive_if(location, quantities.a))
    return _with_vectors(proof, location, quantities.vectors)


def _sotomayor_quantities(branch: SymbolicBranch, invader: str) -> _SotomayorQuantities:
    """Returns as much as is within reach. Raises ZeroDivisionError where the rates are not smooth."""
    found = _SotomayorQuantities(NullVectors({}, {}))
    try:
        manifold = CentreManifold(branch.resident, invader)
        found.vectors = manifold.null_vectors()
        second_derivatives = manifold.second_derivatives(found.vectors)
    except TooLarge:
        return found
    with suppress(*OUT_OF_REACH):
        found.a = manifold.coefficient_a(found.vectors, second_derivatives).capped(None)
    with suppress(*OUT_OF_REACH):
        found.b = _coefficient_b(branch, manifold, found.vectors).capped(None)
    return found


def _coefficient_b(branch: SymbolicBranch, manifold: CentreManifold, vectors: NullVectors) -> Ratio:
    """Only the block of the absent states counts, since their rates do not depend on the others on the face."""
    w, v = vectors
    absent = [state for state in w if state not in branch.row.support]
    b = branch.study.symbols.constant(0).capped(budgets.WORKING_TERMS)
    for k, i in product(v, absent):
        b = b + branch.total_derivative(manifold.jacobian[k][i]) * v[k] * w[i]
    return b


def _row_of_new_branch(location: ThresholdLocation, invaders: Sequence[str], right: Mapping[str, Ratio]) -> str:
    """Returns the name of the row that branches off at the threshold, or "" if that is not known.

    Its support has the residents, the invaders, and the absent states that these feed, such as the recovered. The
    last must be proved positive in the right null vector, and just one row must have that support.
    """
    branch = location.branch
    support = {*branch.row.support, *invaders}
    fed_states = right.keys() - support
    if not right or any(location.sign(right[state]) != 1 for state in fed_states):
        return ""
    support |= fed_states
    names = [result.row.name for result in branch.study.stability.rows if set(result.row.support) == support]
    return names[0] if len(names) == 1 else ""


def _exists_only_above_threshold(branch: SymbolicBranch, row_name: str, strain: Strain) -> bool:
    for result in branch.study.stability.rows:
        if result.row.name == row_name:
            return strain.compare_with_one(">") in result.row.as_printed.exists_if
    return False


def _positive_if(location: ThresholdLocation, a: Ratio) -> Condition | None:
    """Writes a > 0 in the other parameters, without the factors whose sign is known, if that is short."""
    study = location.branch.study
    abbreviated = study.abbreviated
    options = []
    for form in list(location.equal_forms(a)):
        if abbreviated.is_constant(form) and len(form) <= budgets.SOLVED_TERMS:
            deciding_part = sign_deciding_part(form.numerator * form.denominator, location.region)
            if not study.holds_parameter(deciding_part) and len(deciding_part) <= budgets.QUANTITY_TERMS:
                options.append(deciding_part)
    if not options:
        return None

    before = study.document_names.copy()
    draft = abbreviated.write_positive(min(options, key=len), study.document_names, location.region)
    condition = study.document_names.shorten_condition(study.wording.phrases.abbreviate_condition(draft))
    if size_with_new_names(study.document_names, before, [condition]) <= budgets.QUANTITY_SIZE:
        return condition
    study.document_names.adopt(before)
    return None


def _with_vectors(proof: TranscriticalProof, location: ThresholdLocation, vectors: NullVectors) -> TranscriticalProof:
    """Adds w and v in writing, if they are short enough. Otherwise no name is added."""
    document_names = location.branch.study.document_names
    before = document_names.copy()
    right = _write_vector(location, vectors.right)
    left = _write_vector(location, vectors.left) if right else None
    if right and left and size_with_new_names(document_names, before, (*right, *left)) <= budgets.VECTORS_SIZE:
        return replace(proof, right=right, left=left)
    document_names.adopt(before)
    return proof


def _write_vector(location: ThresholdLocation, vector: Mapping[str, Ratio]) -> tuple[Expr, ...] | None:
    """Returns an entry for every state, with names for the long ones; None if one cannot be written."""
    study = location.branch.study
    if not vector:
        return None
    entries = []
    for state in study.system.states:
        formula = location.formula(vector[state]) if state in vector else ZERO
        if formula is None:
            return None
        if size(formula) > budgets.ENTRY_SIZE:
            formula = study.document_names.name_in_series(formula)
        entries.append(formula)
    return tuple(entries)
