from ecoepi_cli.formula.parser import parse_expression
from ecoepi_cli.numerics.compiled import CompiledFormulas


def test_the_branches_of_a_piecewise_see_the_constants():
    compiled = CompiledFormulas([parse_expression("Piecewise((c*x, x < c), (c, True))")], ["x"], constants={"c": 3.0})
    assert (compiled([2.0]), compiled([5.0])) == ([6.0], [3.0])
