import random
from fractions import Fraction

import numpy as np
import pytest
from support import model, typed, values

from ecoepi_cli.algebra import real_points
from ecoepi_cli.formula.evaluation import Scope, array_arithmetic, evaluate
from ecoepi_cli.render.document import ListItem, Paragraph
from ecoepi_cli.render.plain import plain_text
from ecoepi_cli.render.views.points import points_view
from ecoepi_cli.theory.at_values import Wanted, best_problem, equilibria_at, locate_on_face, plain_problem, search_face
from ecoepi_cli.theory.equilibria import faces
from ecoepi_cli.theory.system import System

NUMBERS_ONLY = Wanted(conditions=False, names=False)


def varied(name, seed):
    chooser = random.Random(seed)
    return {key: Fraction(f"{float(v) * 2 ** chooser.uniform(-1, 1):.3g}") for key, v in values(name).items()}


def field(name, at, state):
    known = {key: float(value) for key, value in at.items()} | dict(zip(model(name).states, state))
    return np.array([evaluate(rate, known, array_arithmetic()) for rate in model(name).rates.values()])


def sentences(found):
    blocks = list(points_view(True).document(found))
    blocks += [inner for block in blocks if isinstance(block, ListItem) for inner in block.blocks]
    return " ".join(plain_text(block.text) for block in blocks if isinstance(block, Paragraph))


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("name", ["chitnis_malaria", "roeger_hivtb"])
def test_large_models_are_solved_exactly(name, seed):
    at = varied(name, seed) | ({"beta": Fraction(3), "sigma": Fraction(3, 10)} if name == "roeger_hivtb" else {})
    found = equilibria_at(model(name), at, NUMBERS_ONLY)
    assert found.complete and found.stable
    for point in found.points:
        state = np.array(list(point.coordinates.values()))
        slopes = np.array([field(name, at, state + 1e-30j * row).imag * 1e30 for row in np.eye(len(state))]).T
        assert np.abs(field(name, at, state)).max() < 1e-12 * np.abs(slopes * state).max()
        assert (np.linalg.eigvals(slopes).real.max() < 0) == (point.verdict == "stable")


def test_coinfection_is_found():
    found = equilibria_at(model("roeger_hivtb"), values("roeger_hivtb", beta=2), NUMBERS_ONLY)
    assert [point.verdict for point in found.points if all(point.coordinates.values())] == ["stable"]


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("name", ["safi_seiqhr", "hsv2"])
def test_forces_as_unknowns_change_no_solution(name, seed):
    system = System(model(name), varied(name, seed))
    face = faces(system)[-1]
    lifted, as_typed = best_problem(face), plain_problem(face)
    states = [system.symbols.generators[state] for state in system.states]
    first, second = (
        sorted([float(p.enclose(s)) for s in states] for p in way.solutions()) for way in (lifted, as_typed)
    )
    assert lifted.forces and first == second


def test_a_food_web_whose_resultants_have_spurious_multiple_roots():
    web = typed(
        {
            "x": "x*(1 - x) - 1.7*x*y/(1 + 2*x + y) - 0.4*x*z/(1 + x + 0.3*z) - 0.2*x*u/(1 + 3*x)",
            "y": "1.36*x*y/(1 + 2*x + y) - 0.1*y - 0.3*y*z/(1 + y + z) - 0.1*y^2",
            "z": "0.3*x*z/(1 + x + 0.3*z) + 0.2*y*z/(1 + y + z) - 0.07*z - 0.2*z*u/(1 + z + u)",
            "u": "0.1*x*u/(1 + 3*x) + 0.15*z*u/(1 + z + u) - 0.03*u - 0.01*u^2",
        }
    )
    interior = faces(System(web))[-1]
    (exact,), (searched,) = locate_on_face(interior), search_face(interior)
    assert exact.coordinates == pytest.approx(searched.coordinates)


def test_a_face_beyond_the_budget_is_searched_and_said_to_be(monkeypatch):
    exact = equilibria_at(model("shan_beds"), values("shan_beds"), NUMBERS_ONLY)
    monkeypatch.setattr(real_points, "_MOST_DEGREE", 1)
    found = equilibria_at(model("shan_beds"), values("shan_beds"), NUMBERS_ONLY)
    assert (found.complete, found.too_large) == (False, (("S", "I", "R"),))
    assert [(p.verdict, p.coordinates) for p in found.points] == [
        (p.verdict, pytest.approx(p.coordinates)) for p in exact.points
    ]
    assert "not proved complete" in sentences(found)


def test_a_continuum_behind_a_zero_remainder():
    hidden = typed({"z": "z*(x^2 - y^2)", "x": "a - x^2", "y": "b - y^2"})
    assert len(equilibria_at(hidden, {"a": Fraction(2), "b": Fraction(2)}).families) == 1
    assert not equilibria_at(hidden, {"a": Fraction(2), "b": Fraction(3)}).families


def test_solutions_come_to_rest_where_a_singular_point_attracts():
    text = sentences(equilibria_at(model("xiaochen"), values("xiaochen", b=6)))
    assert "does not come to rest" not in text and "an open set of solutions tends to S2" in text
    assert "does not come to rest" in sentences(equilibria_at(model("xiaochen"), values("xiaochen", b=1.5)))


@pytest.mark.parametrize("power", [0.5, 0.7])
def test_the_origin_is_linearised_whatever_the_power(power):
    origin = equilibria_at(model("alleeherd"), values("alleeherd", L=1, r=power), NUMBERS_ONLY).points[0]
    assert (origin.verdict, origin.eigenvalues.values) == ("stable", pytest.approx((-0.4, -0.8, -3)))


@pytest.mark.parametrize("power", [0.5, 0.7])
def test_an_infinite_slope_is_not_taken_for_zero(power):
    """At (0, 1) the prey would invade, but for a loss that outweighs any linear growth."""
    herd = typed({"x": f"x*(1 - x) - x^{power}*y/10", "y": "y*(1 - y)"})
    (point,) = [point for point in equilibria_at(herd, {}, NUMBERS_ONLY).points if point.support == ("y",)]
    assert (point.eigenvalues, point.verdict, point.approach.extinct) == (None, "stable", ("x",))


@pytest.mark.parametrize("curve", ["1 - x - y", "y - 2*x^2"])
def test_a_point_on_a_continuum_is_not_listed_again(curve):
    found = equilibria_at(typed({"x": f"x*({curve})*(x - 1/2)", "y": f"y*({curve})*(y - 1/2)"}), {})
    assert len(found.families) == 1 and not [point for point in found.points if len(point.support) == 2]


@pytest.mark.parametrize("name", ["safi_seiqhr", "kumar", "mondal"])
def test_long_conditions_are_evaluated_and_define_their_names(name):
    found = equilibria_at(model(name), values(name))
    assert any(point.checks for point in found.points) and (name != "kumar" or [p.name for p in found.absent] == ["E4"])
    for point in found.points:
        known = {key: float(value) for key, value in values(name).items()} | dict(point.coordinates)
        for check in (check for check in point.checks if check.sides):
            left = Scope(known, check.definitions, array_arithmetic()).value(check.condition.left)
            assert left == pytest.approx(check.sides[0], rel=1e-5)
        if stable := [check.holds for check in point.checks if check.role == "stable"]:
            assert all(stable) == (point.verdict == "stable")


@pytest.mark.parametrize("beta", [9.06, 9.1411])
def test_the_search_finds_a_point_that_has_just_left_a_face(beta):
    free, endemic = equilibria_at(model("huo_media"), values("huo_media", beta=beta), NUMBERS_ONLY).points
    assert (free.verdict, endemic.verdict) == ("unstable", "stable") and endemic.coordinates["I"] < 1e-3
