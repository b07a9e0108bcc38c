import pytest
from flint import fmpq

from ecoepi_cli.algebra.linear_solving import NoPivot, Pivot, solve_in_turn
from ecoepi_cli.algebra.polynomials import TooLarge, degree, polynomial_ring, substitute_fraction

RING = polynomial_ring(4)
x, y, z, p = RING.gens()


def first_linear(equations):
    for position, equation in enumerate(equations):
        for variable in range(3):
            if degree(equation, variable) == 1:
                return Pivot(position, variable)
    return None


def substitute(equation, step):
    return substitute_fraction(equation, *step)


def test_the_formulas_solve_the_equations_when_taken_backwards():
    equations = [p * x - y * z, y + z**2 - 7, (1 + p) * z - 2]
    steps = list(solve_in_turn(equations, first_linear, substitute))
    point = [fmpq(0), fmpq(0), fmpq(0), fmpq(3, 7)]
    for variable, numerator, denominator in reversed(steps):
        point[variable] = numerator(*point) / denominator(*point)
    assert [equation(*point) for equation in equations] == [0, 0, 0]


def test_equations_that_follow_from_the_others_are_dropped():
    steps = solve_in_turn([x - x, x - y, x**2 - y**2], first_linear, substitute)
    assert [step.variable for step in steps] == [0]


def test_the_equations_are_sorted_before_each_choice():
    equations = [x + y + z + p, z - p, y - z - 1]
    assert [step.variable for step in solve_in_turn(equations, first_linear, substitute)] == [0, 2, 1]
    assert [step.variable for step in solve_in_turn(equations, first_linear, substitute, sort_key=len)] == [2, 1, 0]


@pytest.mark.parametrize("second", [x * y - 2, x - y + 1])
def test_an_equation_that_cannot_be_solved_is_not_passed_over(second):
    with pytest.raises(NoPivot):
        list(solve_in_turn([x - y, second], first_linear, substitute))


def test_the_callers_cap_stops_the_work():
    steps = solve_in_turn(
        [x - y - z - p, x**9 - y], first_linear, lambda poly, step: substitute_fraction(poly, *step, 10)
    )
    with pytest.raises(TooLarge):
        list(steps)
