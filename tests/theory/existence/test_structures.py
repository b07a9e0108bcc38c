"""Statements that depend on how a model is put together, against exact solving at seeded values."""

import math
import random
from fractions import Fraction

import pytest
from support import model, typed
from theory.existence.printed_rows import At, check_point, texts

from ecoepi_cli.formula.syntax import to_text
from ecoepi_cli.theory.at_values import Wanted, equilibria_at
from ecoepi_cli.theory.equilibria import general_row_name
from ecoepi_cli.theory.local_stability import stability


def two_groups(first, second):
    """With these forces of infection."""
    equations = {}
    for i, force in enumerate((first, second), 1):
        equations |= {f"S{i}": f"A{i} - ({force})*S{i} - d*S{i}", f"I{i}": f"({force})*S{i} - (d + g{i})*I{i}"}
    return typed(equations, infected=["I1", "I2"])


def patches(growth):
    return typed({"x": f"{growth} - m*x + n*y - h*x", "y": "s*y*(1 - y/L) + m*x - n*y"})


SUBLINEAR = {
    "mass action": (two_groups("a*I1 + b*I2", "c*I1 + e*I2"), "R0 > 1"),
    "standard": (two_groups("a*I1/(S1 + I1) + b*I2/(S2 + I2)", "c*I1/(S1 + I1) + e*I2/(S2 + I2)"), "R0 > 1"),
    "fractions": (
        typed({"x": "(1 - x)*(a*x + b*y) - d*x", "y": "(1 - y)*(c*x + e*y) - h*y"}, infected=["x", "y"]),
        "R0 > 1",
    ),
    "patches": (patches("r*x*(1 - x/K)"), "R_x0 > 1"),
}


@pytest.mark.parametrize("name", SUBLINEAR)
def test_groups_that_feed_each_other_have_one_equilibrium_above_the_threshold(name):
    (system, condition), chooser, seen = SUBLINEAR[name], random.Random(name), set()
    found = stability(system)
    verdict = found.rows[-1]
    row = verdict.row.printed
    assert (texts(row.exists_if), row.count.is_unique) == ([condition], True)
    for _ in range(16):
        values = {key: Fraction(f"{8 ** chooser.uniform(-1, 1):.3g}") for key in system.constants}
        values |= {key: 8 * values[key] for key in values.keys() & {"d", "h", "n"}}
        listed = [
            p
            for p in equilibria_at(system, values, Wanted(conditions=False)).points
            if general_row_name(p.name) == row.name
        ]
        assert len(listed) == At(found, values).holds(row.exists_if)
        for point in listed:
            check_point(found, verdict, values, point)
        seen.add(len(listed))
    assert seen == {0, 1}


@pytest.mark.parametrize(
    "system", [two_groups("a*I1 + f*I1^2 + b*I2", "c*I1 + e*I2"), patches("r*x*(1 - x/K)*(x - a)")]
)
def test_no_uniqueness_is_claimed_where_growth_can_be_faster_than_linear(system):
    count = stability(system).rows[-1].row.printed.count
    assert not (count and count.is_unique)


def test_an_equation_with_a_function_changes_sign_above_the_threshold():
    system = model("huo_media")
    found = stability(system)
    count = found.rows[-1].row.printed.count
    assert (texts(count.some_if), count.most, count.has_parity) == (["R0 > 1"], None, False)
    number = At(found, system.defaults).scope["R0"]
    for wanted in (1.1, 2, 20):
        values = system.defaults | {"beta": system.defaults["beta"] * Fraction(wanted / number).limit_denominator()}
        endemic = [p for p in equilibria_at(system, values, Wanted(conditions=False)).points if p.coordinates["I"]]
        assert len(endemic) % 2 == 1
        check_point(found, found.rows[-1], values, endemic[0])


def test_each_strain_has_its_own_force_of_infection():
    equations = {
        "S": "A - a*S*I/N - b*S*J/N - d*S",
        "E": "a*S*I/N - b*E*J/N - (d + k)*E",
        "I": "k*E - (d + g)*I",
        "J": "b*(S + E)*J/N + q*g*I - (d + h)*J",
    }
    system = typed(equations, let={"N": "S + E + I + J"}, infected=["E", "I", "J"])
    forces = stability(system).rows[-1].row.printed.auxiliary_unknowns
    assert forces and set(texts(forces.values())) <= {"a*I/N", "b*J/N"}


def test_a_branch_starts_only_at_a_threshold_that_can_be_reached():
    equations = {
        "S": "b*(S + (1 - q)*I)*(1 - (S + I)/K) - beta*S*I - d*S",
        "I": "q*b*I*(1 - (S + I)/K) + beta*S*I - (d + alpha)*I",
    }
    crossing = stability(typed(equations, infected=["I"], assumptions=["q < 1"])).rows[-1].crossing
    assert (crossing.equilibrium, crossing.direction) == ("E1", -1)  # the origin is stable only where q*b < d


def test_the_polynomial_gives_the_direction_where_the_coefficient_a_is_too_long():
    equations = {
        "S": "A - f*S - d*S", "E": "f*S - (s + d)*E", "I": "s*E - (h + d + w)*I", "R": "h*I - d*R",
        "X": "B - g*X - m*X", "Y": "g*X - (u + m)*Y", "Z": "u*Y - (m + n)*Z",
    }  # fmt: skip
    lets = {"N": "S + E + I + R", "f": "c*(p*Y + Z)/N", "g": "c*(q*E + I)/N"}
    system, seen = typed(equations, let=lets, infected=["E", "I", "Y", "Z"]), set()
    found = stability(system)
    condition = found.rows[-1].crossing.backward_if
    for deaths in (1, 300):
        values = dict.fromkeys(system.constants, Fraction(1)) | {
            "s": Fraction(90),
            "w": Fraction(deaths),
            "m": Fraction(9),
        }
        values["B"] *= Fraction(0.9999 / At(found, values).scope["R0"] ** 2).limit_denominator()
        is_backward = At(found, values).is_true(condition)
        assert len(equilibria_at(system, values, Wanted(conditions=False)).points) == 1 + 2 * is_backward
        seen.add(bool(is_backward))
    assert (to_text(condition), seen) == ("P1 < 0", {False, True})


def test_the_constants_of_the_author_stay_in_the_reproduction_number():
    equations = {"S": "mu*(K - S) - b*S*I", "I": "b*S*I - (g + mu)*I"}
    found = stability(typed(equations, let={"g": "1/D", "b": "C*g", "K": "A/mu"}, infected=["I"]))
    assert to_text(found.equilibria.shared_definitions["R0"]) == "K*b/(g + mu)"


def test_a_coordinate_does_not_look_like_a_reproduction_number():
    equations = {"S": "A - b*S*I - (d + v)*S + w*R", "I": "b*(S + s*R)*I - g*I", "R": "v*S - b*s*R*I - (d + w + z)*R"}
    found = stability(typed(equations, infected=["I"]))
    at = At(found, dict.fromkeys(found.model.constants, 1))
    assert math.isclose(at.scope["R_eq0"], 1 / 5)


def test_the_number_of_a_continuum_decides_nothing_away_from_its_edge():
    found = stability(typed({"S": "-b*S*I", "I": "b*S*I - g*I", "R": "g*I"}, infected=["I"]))
    (conditions,) = (family.printed.unstable_unless for family in found.families)
    at = {"b": 1, "g": 1, "N": 4, "I": 0}
    assert [At(found, at | {"S": S, "R": 4 - S}).holds(conditions) for S in (0.5, 4)] == [True, False]


@pytest.mark.parametrize(
    ("equations", "cancelled"),
    [
        ({"x": "r*x*(1 - x/K) - a*(x - m)*y", "y": "e*a*(x - m)*y - d*y"}, "- a*m*e"),
        (
            {"S": "A - b*S*I/(1 + h*I) - d*S + p*E", "E": "b*S*I/(1 + h*I) - (p + d + w)*E", "I": "w*E - (d + g)*I"},
            "- p",
        ),
    ],
)
def test_terms_that_cancel_are_not_shown(equations, cancelled):
    row = stability(typed(equations, infected=[s for s in "EI" if s in equations])).rows[-1].row.printed
    assert not [text for text in texts(row.nodes()) if cancelled + ")" in text]
