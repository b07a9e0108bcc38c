"""The steps that a proof of local stability shows, against SymPy."""

import sympy
from support import typed

from ecoepi_cli.formula.syntax import to_text
from ecoepi_cli.render.document import Equation, Formulas
from ecoepi_cli.render.views import linear
from ecoepi_cli.theory.local_stability import stability


def read(formula, definitions):
    """The formula in SymPy, with every name that has a definition written out."""
    value = sympy.sympify(to_text(formula).replace("^", "**"))
    known = {symbol: definitions[symbol.name] for symbol in value.free_symbols if symbol.name in definitions}
    return value.subs({symbol: read(inner, definitions) for symbol, inner in known.items()})


def test_the_coefficients_a_and_b_are_those_of_the_theorem():
    equations = {"x": "A - p*x*y - m*x", "y": "p*x*y - g*y - c*y/(1 + h*y)"}
    crossing = stability(typed(equations, infected=["y"]), for_proof=True).rows[1].crossing
    x, y, inflow, p, m, g, c = sympy.symbols("x y A p m g c")
    field = sympy.Matrix([sympy.sympify(rate) for rate in equations.values()])
    at_threshold = {x: inflow / m, y: 0, p: m * (g + c) / inflow}

    def value(formula):
        return read(formula, crossing.definitions).subs(at_threshold)

    w = sympy.Matrix([value(crossing.right["x"]), value(crossing.right["y"])])
    assert set(crossing.left) == {"y"}
    assert sympy.simplify(field.jacobian([x, y]).subs(at_threshold) * w) == sympy.zeros(2, 1)
    a = (w.T * sympy.hessian(field[1], [x, y]).subs(at_threshold) * w)[0]
    b = (field.jacobian([x, y]).diff(p).subs(at_threshold) * w)[1]
    assert sympy.simplify(value(crossing.coefficients[0]) - a) == 0
    assert sympy.simplify(value(crossing.coefficients[1]) - b) == 0
    assert sympy.simplify(read(crossing.a_at_threshold, crossing.definitions) - a) == 0


def test_a_coefficient_is_shown_in_the_parameters_as_the_reason_for_its_sign():
    equations = {"x": "A - p*x*y - m*x + k*z", "y": "p*x*y - (m + g + d)*y", "z": "g*y - (m + k)*z"}
    shown = stability(typed(equations, infected=["y"]), for_proof=True).rows[1].printed
    (factor,) = shown.linearisation.factors
    last = factor.last_coefficient_criterion
    states = sympy.symbols("x y z")
    field = sympy.Matrix([sympy.sympify(rate) for rate in equations.values()])
    (endemic,) = (point for point in sympy.solve(field, states, dict=True) if point[states[1]] != 0)
    determinant = (-field.jacobian(states)).det().subs(endemic)
    assert sympy.simplify(read(last.in_parameters, shown.definitions) - determinant) == 0
    assert to_text(last.sign_from) == "R0 > 1"


def test_the_zero_eigenvalue_of_a_continuum_is_no_condition():
    found = stability(typed({"x": "-p*x*y", "y": "p*x*y - g*y"}))
    displays = [block for block in linear.at_view(2).document(found) if isinstance(block, Formulas)]
    inequalities = []
    for display in displays:
        inequalities += [row for row in display.rows if isinstance(row, Equation) and row.relation == "<"]
    (inequality,) = inequalities
    assert "g" in to_text(inequality.left)
