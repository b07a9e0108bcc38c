"""Finds when the solutions on an elimination branch are positive, and so are equilibria on its face.

A branch has formulas for some states, and equations for the others. The formulas that are not positive by their form
give the conditions. If one polynomial p in one unknown is left, and Descartes' rule allows it at most one positive
root, the conditions can be put in the parameters alone, by the intermediate value theorem:

- the root exists just when the first and last coefficients of p differ in sign;
- it exceeds a number t > 0 just when p(t) and p(0) have the same sign.

For p(x) = x^2 + a*x - b and y = 1 - x, the root always exists. Since p(0) < 0, we have y > 0 just when p(1) > 0,
that is, when 1 + a > b.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from ecoepi_cli.algebra.elimination import EliminationBranch
from ecoepi_cli.algebra.polynomials import Poly, TooLarge, coefficients, degree, variables
from ecoepi_cli.algebra.ratio import Ratio
from ecoepi_cli.algebra.signs import Region
from ecoepi_cli.theory.equilibria import budgets
from ecoepi_cli.theory.equilibria.component_signs import ComponentSigns
from ecoepi_cli.theory.equilibria.descartes import RootCounts, root_counts
from ecoepi_cli.theory.equilibria.domain import slacks_on
from ecoepi_cli.theory.equilibria.orthant import Face
from ecoepi_cli.theory.equilibria.positive_cases import SignCases, sign_cases
from ecoepi_cli.theory.system import Symbols, System


@dataclass(frozen=True, eq=False)
class ExistenceConditions:
    """A solution with positive unknowns is positive if the cases hold, and the unsimplified variables are positive."""

    cases: SignCases
    doubtful: list[int]  # the variables with formulas that are not positive by their form
    unsimplified: list[int]  # those of them that the cases do not cover
    roots: RootCounts | None = None  # for a branch with one polynomial in one unknown
    is_cut_by_domain: bool = False  # the cases also say that the solution lies in the author's region

    @property
    def has_unique_root(self) -> bool:
        """If so, the cases also say that the root exists."""
        return self.roots is not None and self.roots.most == 1


def find_existence_conditions(face: Face, branch: EliminationBranch) -> ExistenceConditions | None:
    """Returns when the branch's solutions are positive and in the model's domain; None if provably they never are."""
    conditions = _conditions_for_positivity(face, branch, slacks=[])
    if conditions is None or not face.system.model.domain:
        return conditions
    signs = ComponentSigns.of(face, branch, conditions.cases.common)
    doubtful = []
    for slack in slacks_on(face):
        sign = signs.sign(slack)
        if sign == -1:
            return None
        if sign is None and not _is_implied_by_rest(face, slack):
            doubtful.append(slack)
    if not doubtful:
        return conditions
    conditions = _conditions_for_positivity(face, branch, doubtful)
    return conditions and replace(conditions, is_cut_by_domain=True)


def _is_implied_by_rest(face: Face, slack: Ratio) -> bool:
    """Whether the slack is proved to rise wherever it is negative, so that no equilibrium lies there."""
    system = face.system
    if face.is_singular:
        return False
    rate = system.symbols.constant(0)
    for state, variable in zip(face.support, face.unknowns):
        rate += slack.derivative(variable) * face.restrict(system.ratios[state])
    return system.region.assuming([-slack.numerator * slack.denominator]).sign(rate) == 1


def _conditions_for_positivity(
    face: Face, branch: EliminationBranch, slacks: Sequence[Ratio]
) -> ExistenceConditions | None:
    """The slacks must be positive too. Like radicands, they are no states, and so are always stated."""
    if any(_is_outside_range_of_functions(face, poly) for poly in branch.polys):
        return None
    region = face.system.region.assuming(zero=branch.polys if branch.is_fully_eliminated else ())
    doubtful = _doubtful_variables(face, branch)
    must_be_positive = []
    unsimplified = []
    for variable, value in branch.steps:
        if variable not in doubtful:
            continue
        short_value = _short_form(branch, value, region)
        if short_value is None:
            unsimplified.append(variable)
        else:
            must_be_positive += _without_powers_and_logarithms(face.system.symbols, short_value)
    radicands = _doubtful_radicands(face, branch, region)
    radicands += [_short_form(branch, slack, region) or slack for slack in slacks]

    cases = sign_cases(must_be_positive + radicands, region)
    if cases is None or region.assuming(cases.common).is_empty():
        return None
    conditions = ExistenceConditions(_with_radicands_stated(cases, radicands, region), doubtful, unsimplified)
    if _has_one_short_polynomial(branch):
        return _with_roots_counted(face, branch, conditions)
    return conditions


def _is_outside_range_of_functions(face: Face, poly: Poly) -> bool:
    """Says whether an equation in the parameters alone, such as 1 - tanh(h) = 0, is proved never to hold."""
    symbols = face.system.symbols
    if not symbols.has_atoms(poly) or not symbols.with_inner_variables(variables(poly)).isdisjoint(face.unknowns):
        return False
    return face.system.region.sign(poly) in (1, -1)


def _with_radicands_stated(cases: SignCases, radicands: Sequence[Ratio], region: Region) -> SignCases:
    """Long alternatives give way to "x > 0" for each state. That says nothing of a radicand, which is stated apart."""
    if not cases.alternatives or not radicands:
        return cases
    known = region.assuming(cases.common)
    polys = [radicand.numerator * radicand.denominator for radicand in radicands]
    not_implied = [poly for poly in polys if known.sign(poly) != 1]
    return cases._replace(common=[*cases.common, *not_implied])


def _has_one_short_polynomial(branch: EliminationBranch) -> bool:
    if not branch.is_fully_eliminated or len(branch.unknowns) != 1 or branch.dimension != 0:
        return False
    return len(branch.polys[0]) <= budgets.ROOT_TERMS


def _with_roots_counted(
    face: Face, branch: EliminationBranch, conditions: ExistenceConditions
) -> ExistenceConditions | None:
    (unknown,) = branch.unknowns
    (poly,) = branch.polys
    cases = conditions.cases
    in_parameters = [positive for positive in cases.common if set(variables(positive)).isdisjoint(face.unknowns)]
    region = face.system.region.assuming(in_parameters)
    by_power = coefficients(poly, unknown)
    roots = root_counts(by_power, region)
    if roots.most < 1:
        return None
    if roots.most > 1:
        return ExistenceConditions(cases, conditions.doubtful, conditions.unsimplified, roots)

    must_be_positive = []
    for positive in cases.common:
        must_be_positive += _conditions_at_unique_root(positive, poly, unknown, region)
    must_be_positive.append(Ratio(-by_power[0] * by_power[-1]))  # the root exists
    new_cases = sign_cases(must_be_positive, face.system.region)
    if new_cases is None:
        return None
    new_cases = new_cases._replace(nonzero=new_cases.nonzero + cases.nonzero)
    # The alternatives were not carried over, so each coordinate in doubt needs its own condition again.
    unsimplified = conditions.doubtful if cases.alternatives else conditions.unsimplified
    return ExistenceConditions(new_cases, conditions.doubtful, unsimplified, roots)


def _conditions_at_unique_root(positive: Poly, poly: Poly, unknown: int, region: Region) -> list[Ratio]:
    """Returns quantities that are all positive just when `positive` is, at the one positive root of `poly`.

    They are free of the unknown if `positive` is a short linear bound on it. Otherwise it is returned as it is.
    """
    unchanged = [Ratio(positive)]
    if degree(positive, unknown) != 1:
        return unchanged
    constant, slope = coefficients(positive, unknown)
    constant_sign = region.sign(constant)
    if constant_sign == -1:
        side = 1  # the slope must be positive, and the root above the bound
    elif constant_sign == 1 and region.sign(slope) == -1:
        side = -1  # the root must be below the bound
    else:
        return unchanged

    at_bound = Ratio(poly).substitute(unknown, Ratio(-constant, slope))
    if not at_bound or len(at_bound) > budgets.CONDITION_TERMS:
        return unchanged
    at_zero = coefficients(poly, unknown)[0]
    return [Ratio(slope * side), at_bound * at_zero * side]


def _doubtful_variables(face: Face, branch: EliminationBranch) -> list[int]:
    """Returns the variables whose positivity implies that of all the others with formulas.

    They are settled one at a time. One that is a positive function of those before it needs no condition.
    """
    system = face.system
    equations = face.polynomial_system().polys
    waiting = {variable: value for variable, value in reversed(branch.steps) if variable not in system.symbols.signed}
    doubtful = []
    while waiting:
        positive = (candidate for candidate in waiting if _is_positive_by_form(system, candidate, waiting, equations))
        variable = next(positive, None)
        if variable is None:
            variable = next(iter(waiting))
            doubtful.append(variable)
        del waiting[variable]
    return doubtful


def _is_positive_by_form(system: System, variable: int, waiting: dict[int, Ratio], equations: Sequence[Poly]) -> bool:
    """Says whether the variable is evidently positive, given that those which are no longer waiting are.

    That may be seen from its formula, or from an equation a*variable = b with evidently positive a and b.
    """
    symbols = system.symbols
    others = waiting.keys() - {variable}
    value = waiting[variable]
    if others.isdisjoint(symbols.with_inner_variables(value.variables)) and symbols.evident_sign(value) == 1:
        return True
    for poly in equations:
        if degree(poly, variable) != 1 or not others.isdisjoint(variables(poly)) or symbols.has_atoms(poly):
            continue
        signs = {system.region.evident_sign(coefficient) for coefficient in coefficients(poly, variable)}
        if signs == {1, -1}:
            return True
    return False


def _short_form(branch: EliminationBranch, value: Ratio, region: Region) -> Ratio | None:
    """Returns a form of the value whose factors of unknown sign are short enough to state, or None if there is none.

    The value is tried in terms of the remaining unknowns, and then as it is.
    """
    try:
        forms = [branch.reduce(value, budgets.CONDITION_TERMS), value]
    except TooLarge:
        forms = [value]
    for form in forms:
        if len(form) > budgets.CONDITION_TERMS:
            continue
        _, open_above = region.split_factors_by_sign(form.numerator)
        _, open_below = region.split_factors_by_sign(form.denominator)
        if all(len(factor) <= budgets.FACTOR_TERMS for factor, _ in open_above + open_below):
            return form
    return None


def _without_powers_and_logarithms(symbols: Symbols, quantity: Ratio) -> list[Ratio]:
    """Returns quantities that are all positive just when this one is defined and positive.

    A factor u^p needs u > 0, and is then positive. A factor log(u) has the sign of u - 1.
    """
    bases = []
    for variable in sorted(quantity.variables & symbols.atoms.keys() & symbols.signed):
        function, arguments = symbols.atoms[variable]
        if function not in ("pow", "log"):
            continue
        cofactor = quantity / symbols.variable(variable)
        if variable in cofactor.variables:
            continue
        if function == "log":
            quantity = cofactor * (arguments[0] - 1)
        else:
            quantity = cofactor
            bases.append(arguments[0])
    return [*bases, symbols.with_logarithms_and_powers_simplified(quantity)]


def _doubtful_radicands(face: Face, branch: EliminationBranch, region: Region) -> list[Ratio]:
    """Returns the arguments of roots and logarithms that are not plainly positive, and do not vanish on the branch."""
    if face.is_singular:
        return []
    doubtful = [radicand for radicand in face.system.radicands if face.system.symbols.evident_sign(radicand) != 1]
    forms = []
    for radicand in map(face.restrict, doubtful):
        short_form = _short_form(branch, radicand, region)
        forms.append(radicand if short_form is None else short_form)  # no other condition stands in for a long one
    return [form for form in forms if form and not branch.vanishes(form.numerator)]
