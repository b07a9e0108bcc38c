"""The largest invariant set on which a Lyapunov function is constant, for LaSalle's principle.

Each equation that can be solved for a state is solved. On an invariant set the solution may be differentiated along
the flow, which gives another equation. The set is the equilibrium if every state is pinned in the end.
"""

from collections.abc import Collection, Iterable, Mapping

from ecoepi_cli.algebra.polynomials import Poly, coefficients, degree, factors, variables, with_values
from ecoepi_cli.algebra.ratio import Ratio
from ecoepi_cli.certificates.theorems import Deduction
from ecoepi_cli.formula.expression import Compare, Sym
from ecoepi_cli.theory.boundedness import Flows
from ecoepi_cli.theory.global_stability.target import Target


def deductions(
    target: Target, flows: Flows, rates: Mapping[str, Ratio], zeros: Iterable[Ratio], positive: Collection[str]
) -> tuple[Deduction, ...] | None:
    """Returns the argument that only the equilibrium keeps all the `zeros` zero; None if that is not shown.

    The rates vanish identically at the equilibrium. States that are not `positive` may be zero.
    """
    index = flows.symbols.index
    faces = {index[state]: 0 for state in rates if state not in positive}
    known: dict[str, Ratio] = {}
    pending: list[tuple[str | None, Ratio]] = [(None, zero) for zero in sorted(zeros, key=len)]
    found: dict[str | None, dict[str, Ratio]] = {}
    while step := _next_solved(flows, pending, known, faces):
        (source, _), solved = step
        before = known
        known = {state: _reduced(flows, value, solved) for state, value in known.items()} | solved
        news = {s: v for s, v in known.items() if s in solved or v == target.point[s] != before.get(s)}
        found[source] = {**found.get(source, {}), **news}
        for state, value in solved.items():
            along = sum((value.derivative(index[other]) * rate for other, rate in rates.items()), flows.zero)
            pending.append((state, rates[state] - along))
    if any(known.get(state) != target.point[state] for state in rates):
        return None

    def fact(state: str, value: Ratio) -> Compare:
        return Compare(
            Sym(state), "==", target.star(state) if value == target.point[state] else target.ground.write(value)
        )

    return tuple(
        Deduction(Sym(source) if source else None, tuple(fact(s, facts[s]) for s in rates if s in facts))
        for source, facts in found.items()
    )


def _reduced(flows: Flows, value: Ratio, known: Mapping[str, Ratio]) -> Ratio:
    for state, formula in known.items():
        value = value.substitute(flows.symbols.index[state], formula)
    return value


def _next_solved(
    flows: Flows, pending: list[tuple[str | None, Ratio]], known: Mapping[str, Ratio], faces: Mapping[int, int]
) -> tuple[tuple[str | None, Ratio], dict[str, Ratio]] | None:
    for equation in pending:
        try:
            top = _reduced(flows, equation[1], known).numerator
        except ZeroDivisionError:
            continue
        if top and (solved := _solved(flows, top, faces)):
            return equation, solved
    return None


def _solved(flows: Flows, poly: Poly, faces: Mapping[int, int]) -> dict[str, Ratio]:
    """What poly = 0 says of the states, if just one of its factors can vanish."""

    def is_signed(part: Poly) -> bool:
        return {flows.region.sign(rest) for _, rest in flows.monomials(part)} in ({1}, {-1})

    def never_vanishes(part: Poly) -> bool:
        return is_signed(part) and bool(with_values(part, faces))

    doubtful = [factor for factor in factors(poly) if not never_vanishes(factor)]
    if len(doubtful) != 1:
        return {}
    (factor,) = doubtful
    if is_signed(factor):  # then each of its terms vanishes
        alone = [variables(monomial) for monomial, _ in flows.monomials(factor, faces)]
        return {flows.indices[held[0]]: flows.zero for held in alone if len(held) == 1}
    for variable in (v for v in flows.varying(factor) if degree(factor, v) == 1):
        rest, lead = coefficients(factor, variable)
        if never_vanishes(lead):
            return {flows.indices[variable]: Ratio(-rest, lead)}
    return {}
