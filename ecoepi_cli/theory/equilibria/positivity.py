"""When the solutions on a branch have all their surviving states positive."""

from dataclasses import dataclass

from ecoepi_cli.algebra.elimination import EliminationBranch
from ecoepi_cli.algebra.polynomials import Poly, TooLarge, coefficients, degree, variables
from ecoepi_cli.algebra.ratio import Ratio
from ecoepi_cli.algebra.signs import Region
from ecoepi_cli.theory.equilibria import budgets
from ecoepi_cli.theory.equilibria.cases import Cases, sign_cases
from ecoepi_cli.theory.equilibria.descartes import RootCounts, root_counts
from ecoepi_cli.theory.equilibria.orthant import Face


@dataclass(frozen=True, eq=False)
class Existence:
    cases: Cases
    doubtful: list[int]  # the variables whose positivity is not automatic
    unsimplified: list[int]  # those of them that the cases do not cover
    roots: RootCounts | None = None  # for a branch with one polynomial in one unknown

    @property
    def has_unique_root(self) -> bool:
        """Then the cases also say that the root exists."""
        return self.roots is not None and self.roots.most == 1


def existence(face: Face, branch: EliminationBranch) -> Existence | None:
    """None if it is proved that there never is such a solution."""
    base = face.system.region
    region = base.assuming(zero=branch.polys if branch.is_fully_eliminated else ())
    quantities, unsimplified = [], []
    doubtful = _doubtful(face, branch)
    for variable, value in branch.steps:
        if variable not in doubtful:
            continue
        if (quantity := _readable(branch, value, region)) is not None:
            quantities += _without_functions(face, quantity)
        else:
            unsimplified.append(variable)
    cases = sign_cases([*quantities, *_radicands(face, branch, region)], region)
    if cases is None or region.assuming(cases.common).is_empty():
        return None
    if (
        not branch.is_fully_eliminated
        or len(branch.unknowns) != 1
        or branch.dimension
        or len(branch.polys[0]) > budgets.ROOT_TERMS
    ):
        return Existence(cases, doubtful, unsimplified)
    (unknown,), (poly,) = branch.unknowns, branch.polys
    in_parameters = [literal for literal in cases.common if set(variables(literal)).isdisjoint(face.unknowns)]
    known = base.assuming(in_parameters)
    parts = coefficients(poly, unknown)
    roots = root_counts(parts, known)
    if roots.most < 1:
        return None
    if roots.most > 1:
        return Existence(cases, doubtful, unsimplified, roots)
    demands = [q for literal in cases.common for q in _at_unique_root(literal, poly, unknown, known)]
    final = sign_cases([*demands, Ratio(-parts[0] * parts[-1])], base)
    if final is None:
        return None
    if cases.alternatives:
        unsimplified = doubtful
    return Existence(final._replace(nonzero=final.nonzero + cases.nonzero), doubtful, unsimplified, roots)


def _without_functions(face: Face, quantity: Ratio) -> list[Ratio]:
    """Quantities that are all positive just when this one is defined and positive.

    A power needs a positive base, and is then positive; so does log(u), which then has the sign of u - 1.
    """
    symbols, bases = face.system.symbols, []
    for slot in sorted(quantity.variables & symbols.atoms.keys() & symbols.signed):
        function, (base, *_) = symbols.atoms[slot] if symbols.atoms[slot].arguments else ("", (quantity,))
        atom = symbols.variable(slot)
        if function in ("pow", "log") and slot not in (quantity / atom).variables:
            quantity = quantity / atom * (base - 1 if function == "log" else 1)
            bases += [base] if function == "pow" else []
    return [*bases, symbols.same_sign(quantity)]


def _radicands(face: Face, branch: EliminationBranch, region: Region) -> list[Ratio]:
    """The arguments of roots and logarithms whose sign is in doubt."""
    doubtful = [radicand for radicand in face.system.radicands if face.system.symbols.evident_sign(radicand) != 1]
    readable = [] if face.is_singular else [_readable(branch, face.restrict(radicand), region) for radicand in doubtful]
    return [radicand for radicand in readable if radicand and not branch.vanishes(radicand.numerator)]


def _doubtful(face: Face, branch: EliminationBranch) -> list[int]:
    """A variable is positive by itself if some equation gives it as a positive function of those before it."""
    symbols, equations = face.system.symbols, face.problem().polys
    waiting, doubtful = {v: value for v, value in reversed(branch.steps) if v not in symbols.signed}, []

    def is_automatic(variable: int) -> bool:
        others = waiting.keys() - {variable}
        if (
            others.isdisjoint(symbols.reach(waiting[variable].variables))
            and symbols.evident_sign(waiting[variable]) == 1
        ):
            return True
        for poly in equations:
            is_usable = (
                degree(poly, variable) == 1 and others.isdisjoint(variables(poly)) and not symbols.has_atoms(poly)
            )
            if is_usable and set(map(face.system.region.evident_sign, coefficients(poly, variable))) == {1, -1}:
                return True
        return False

    while waiting:
        automatic = next(filter(is_automatic, waiting), None)
        if automatic is None:
            doubtful.append(next(iter(waiting)))
        del waiting[doubtful[-1] if automatic is None else automatic]
    return doubtful


def _readable(branch: EliminationBranch, value: Ratio, region: Region) -> Ratio | None:
    """The coordinate in the parameters and remaining unknowns if that is short, else in other states."""
    try:
        options = [branch.reduce(value, budgets.CONDITION_TERMS), value]
    except TooLarge:
        options = [value]
    for option in options:
        if len(option) <= budgets.CONDITION_TERMS:
            unsettled = (
                region.split_factors_by_sign(option.numerator)[1] + region.split_factors_by_sign(option.denominator)[1]
            )
            if all(len(factor) <= budgets.FACTOR_TERMS for factor, _ in unsettled):
                return option
    return None


def _at_unique_root(literal: Poly, poly: Poly, unknown: int, region: Region) -> list[Ratio]:
    """The one positive root exceeds a positive t just when the polynomial has the same sign at t as at 0."""
    if degree(literal, unknown) == 1:
        rest, lead = coefficients(literal, unknown)
        if (side := -(region.sign(rest) or 0)) and (side == 1 or region.sign(lead) == -1):
            at_threshold = Ratio(poly).substitute(unknown, Ratio(-rest, lead))
            if at_threshold and len(at_threshold) <= budgets.CONDITION_TERMS:
                return [Ratio(lead * side), at_threshold * coefficients(poly, unknown)[0] * side]
    return [Ratio(literal)]
