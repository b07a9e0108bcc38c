"""Chooses a formula for each coordinate: in the parameters where that is short, else in coordinates given before it."""

from itertools import accumulate

from ecoepi_cli.algebra.elimination import PolynomialEquation
from ecoepi_cli.algebra.polynomials import coefficients, degree
from ecoepi_cli.algebra.ratio import Ratio
from ecoepi_cli.formula.calculus import additive_terms, per_capita
from ecoepi_cli.formula.expression import ZERO, Expr, Sym, size, substitute
from ecoepi_cli.theory.equilibria import budgets
from ecoepi_cli.theory.equilibria.components import Component
from ecoepi_cli.theory.system import shortest


def coordinate_formulas(component: Component) -> dict[str, Expr]:
    face, branch = component.face, component.branch
    symbols = face.system.symbols
    formulas: dict[str, Expr] = {state: ZERO for state in face.system.states if state not in face.support}
    formulas |= {symbols.names[unknown]: Sym(symbols.names[unknown]) for unknown in branch.unknowns}
    options = {v: _options(component, v, value) for v, value in reversed(branch.steps) if v in face.unknowns}
    while options:
        ready = [
            (cost, -variable, formula)
            for variable, choices in options.items()
            for cost, needs, formula in choices
            if needs.isdisjoint(options)
        ]
        _, variable, formula = min(ready, key=lambda choice: (choice[0], -choice[1]))
        formulas[symbols.names[-variable]] = formula
        del options[-variable]
    return formulas


def _options(component: Component, variable: int, step: Ratio) -> list[tuple[float, set[int], Expr]]:
    """Each with its cost, and the variables that must have formulas first."""
    system, locus = component.face.system, component.locus
    options: list[tuple[float, set[int], Expr]] = []
    # An implicit or large row is printed in another form, so the signs of its brackets are not worth a proof.
    is_printed = len(component.face.support) <= budgets.SIGNED_STATES and not component.branch.unknowns
    sign_of = locus.factor_sign if is_printed else locus.reduced.stated_sign

    def offer(value: Ratio, formula: Expr | None = None, weight: float = budgets.PARAMETER_PREFERENCE) -> None:
        formula = formula or system.writer.ratio(value, sign_of)
        if variable not in component.existence.doubtful and system.symbols.evident_sign(value) != 1:
            weight *= 2  # it would hide why no condition is needed
        options.append((weight * size(formula), system.symbols.reach(value.variables), formula))

    reduced = locus.reduce(step)
    if reduced is not None and len(reduced) <= min(budgets.COORDINATE_TERMS, 4 * len(step)):
        offer(reduced, weight=1)
        cost, needs, formula = options[0]
        if cost <= (
            budgets.COORDINATE_SIZE if not component.branch.unknowns else budgets.COORDINATE_SIZE / 2
        ) and needs.isdisjoint(set(component.face.unknowns) - set(component.branch.unknowns)):
            return options
    if step != reduced or not options:
        offer(step)
    if len(component.branch.unknowns) > 1 or not system.is_rational or component.face.is_singular:
        return options
    for state, rate in zip(system.states, component.face.rates):
        divisor = (
            system.symbols.generators[state] if state in component.face.support and _divides(component, state) else 1
        )
        rate = rate / divisor
        if degree(rate.numerator, variable) == 1:
            rest, lead = coefficients(rate.numerator, variable)
            if (
                rest
                and len(rate.numerator) <= budgets.COORDINATE_TERMS / 3
                and not locus.is_zero(Ratio(lead))
                and not component.satisfies(lead)
            ):
                value = Ratio(-rest, lead)
                whole = system.writer.ratio(value, sign_of)
                offer(value, shortest(whole, *_termwise(component, state, divisor, variable)))
    # Summed rates, in which the flows between compartments cancel.
    for total in list(accumulate(component.face.rates))[1:]:
        if degree(total.numerator, variable) == 1 and len(total) <= budgets.COORDINATE_SIZE:
            rest, lead = coefficients(total.numerator, variable)
            if system.region.evident_sign(lead):
                offer(Ratio(-rest, lead))
    return options


def _divides(component: Component, state: str) -> bool:
    system = component.face.system
    return not component.face.rates[system.states.index(state)].numerator.subs({system.symbols.index[state]: 0})


def _termwise(component: Component, state: str, divisor: Ratio | int, variable: int) -> list[Expr]:
    """The solution as a sum over the typed terms, if the variable is a plain factor of those that hold it."""
    system, face = component.face.system, component.face
    typed = additive_terms(system.equations[state], system.states)
    terms = [face.restrict(system.symbols.ratio(term)) / divisor for term in typed]
    lead = sum((term for term in terms if variable in term.variables), terms[0] * 0) / system.symbols.variable(variable)
    if variable in lead.variables or len(lead) > 3:
        return []
    return [
        system.writer.terms(
            (-t / lead for t in terms if variable not in t.variables), component.locus.reduced.stated_sign
        )
    ]


def typed_equation(component: Component, equation: PolynomialEquation) -> Expr:
    """An unsolved equation: the model's own where it is equivalent and shorter than the polynomial."""
    face = component.face
    system = face.system
    options = []
    if equation.origin is not None and not face.is_singular:
        state = system.states[equation.origin]
        typed = substitute(
            system.equations[state], {other: ZERO for other in system.states if other not in face.support}
        )
        options.append(per_capita(typed, state) or typed)
    if not options or len(equation.poly) <= budgets.EQUATION_TERMS:
        options.append(system.writer.polynomial(equation.poly))
    return shortest(*options)
