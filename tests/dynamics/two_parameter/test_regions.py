import random
from fractions import Fraction

import pytest
from support import model, typed, values

from ecoepi_cli.dynamics.two_parameter import Axis, stability_map
from ecoepi_cli.theory.at_values import Wanted, equilibria_at


@pytest.mark.parametrize(
    ("name", "first", "second", "is_log"),
    [
        ("zhou", ("beta", "0.05", 8), ("K1", "0.01", 2), True),
        ("mutamar", ("alpha2", "0.01", 1), ("beta2", "0.001", 1), True),
        ("competition", ("a", 0, 2), ("b", 0, 2), False),
        ("holling3", ("r", "0.02", "0.3"), ("n", "0.05", "0.3"), False),
        ("miswanto", ("beta", "0.01", 2), ("theta1", "0.05", 2), False),
        ("ivlev_harvest", ("p1", "0.1", 1), ("p4", "0.5", 5), False),
    ],
)
def test_the_map_against_the_solver(name, first, second, is_log):
    x, y = (Axis(key, Fraction(low), Fraction(high), 31, is_log) for key, low, high in (first, second))
    found, chooser = stability_map(model(name), values(name), x, y), random.Random(0)
    cells = [(chooser.randrange(31), chooser.randrange(31)) for _ in range(6 if found.is_searched else 40)]
    cells += [divmod(int((found.codes == code).argmax()), 31) for code in range(len(found.regions))]
    for row, column in cells:
        at = values(name, **{x.parameter: x.centres[column], y.parameter: y.centres[row]})
        stable = equilibria_at(model(name), at, Wanted(conditions=False)).stable
        assert tuple(label.rstrip("abc") for label in stable) == found.regions[found.codes[row, column]]


def test_rows_with_the_same_survivors_are_told_apart():
    allee = typed({"x": "x*(1 - x/K)*(x - A) - x*y", "y": "y*(x - m)"})
    axes = (Axis(name, Fraction(1), Fraction(high), 9) for name, high in (("K", 3), ("A", 4.5)))
    plane = stability_map(allee, {"m": Fraction(5)}, *axes)
    names = {point.coordinates["x"]: point.name for point in equilibria_at(allee, {"K": 3, "A": 1, "m": 5}).points}
    assert [plane.regions[plane.codes[cell]] for cell in ((8, 0), (0, 8))] == [("E0", names[1]), ("E0", names[3])]
