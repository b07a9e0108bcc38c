import random
from fractions import Fraction

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from support import model, typed, values

from ecoepi_cli.formula.evaluation import array_arithmetic, evaluate
from ecoepi_cli.render.plain import plain_text
from ecoepi_cli.render.views.singular import symbolic_approach_blocks, symbolic_approach_data
from ecoepi_cli.theory.at_values import Wanted, check_conditions, equilibria_at
from ecoepi_cli.theory.equilibria import equilibria_by_face
from ecoepi_cli.theory.singular_points import approach_in_symbols

SHAPES = {
    "ratio": typed({"x": "r*x*(1 - x) - a*x*y/(m*y + x)", "y": "-d*y + f*x*y/(m*y + x)"}),
    "vanishing hosts": typed({"S": "r*(S + I)*(1 - S - I) - d*S - b*S*I/(S + I)", "I": "b*S*I/(S + I) - (d + a)*I"}),
    "infected prey": model("xiaochen"),
    "three classes": typed(
        {"S": "r*(S + I + R) - d*S - b*S*I/(S + I + R)", "I": "b*S*I/(S + I + R) - (d + g + a)*I", "R": "g*I - d*R"}
    ),
}


def drawn(shape, seed):
    chooser = random.Random(seed)
    return {name: Fraction(f"{4 ** chooser.uniform(-1, 1):.3g}") for name in SHAPES[shape].parameters}


def singular_points(shape, at):
    return equilibria_at(SHAPES[shape], at, Wanted(conditions=False)).singular


def fate(system, at, point, shares):
    """1 if an orbit from very near the point leaves, -1 if it comes far nearer, and 0 if it does neither in time."""
    absent = np.array([state not in point.support for state in system.states])
    start = np.array([point.coordinates[state] or 1e-8 * shares[state] for state in system.states])
    known, arithmetic = {name: float(value) for name, value in at.items()}, array_arithmetic()

    def per_head(_, logs):
        state = known | dict(zip(system.states, np.exp(np.clip(logs, -200, 50))))
        return [evaluate(rate, state, arithmetic) / state[name] for name, rate in system.rates.items()]

    def is_far(_, logs):
        return (logs[absent].max() + 5) * (logs[absent].max() + 35)

    is_far.terminal = True
    orbit = solve_ivp(per_head, (0, 300), np.log(start), "LSODA", events=is_far, rtol=1e-4)
    return int(np.sign(orbit.y[absent, -1].max() + 20)) if orbit.status == 1 else 0


@pytest.mark.parametrize("seed", range(10))
@pytest.mark.parametrize("shape", SHAPES)
def test_verdicts_against_orbits(shape, seed):
    system, at = SHAPES[shape], drawn(shape, seed)
    for point in singular_points(shape, at):
        approach, even = point.approach, dict.fromkeys(system.states, 1)
        assert approach.verdict != "undecided"
        if approach.basin in ("neighbourhood", "none"):
            assert fate(system, at, point, even) != (1 if approach.basin == "neighbourhood" else -1)
        sinks = [ray for ray in approach.directions if ray.draws_others]
        for ray in sinks:
            near = {state: share + 1e-6 for state, share in ray.shares.items()}
            assert fate(system, at, point, near) in (0, np.sign(ray.rate))
        assert approach.basin != "sector" or any(ray.rate < 0 for ray in sinks)


@pytest.mark.parametrize("shape", SHAPES)
def test_conditions_in_symbols_against_verdicts_with_values(shape):
    general = {
        c.name: approach_in_symbols(c) for c in equilibria_by_face(SHAPES[shape]).components() if c.kind == "singular"
    }
    for at in (drawn(shape, seed) for seed in range(30)):

        def holds(cases, at=at):
            return any(all(check.holds for check in check_conditions("", case, {}, at, None)) for case in cases)

        for point in singular_points(shape, at):
            said = general[point.name]
            assert (holds(said.stable_if), holds(said.unstable_if)) == (
                point.verdict == "stable",
                point.verdict == "unstable",
            )
            assert not holds(said.sector_if) or point.attracts
            assert not said.directions or holds(said.sector_if) or point.approach.basin != "sector"


def test_the_rays_of_the_predator_free_point():
    (_, point) = equilibria_at(model("xiaochen"), values("xiaochen", b=6)).singular
    assert (point.verdict, point.approach.basin) == ("unstable", "sector")
    assert [(tuple(ray.shares.values()), ray.rate, ray.draws_others) for ray in point.approach.directions] == [
        ((1, 0), 4.4, True),
        ((0, 1), -0.4, True),
        ((0.5, 0.5), 1.4, False),
    ]


def test_the_passage_and_the_data_in_symbols():
    component = next(c for c in equilibria_by_face(model("xiaochen")).components() if c.name == "S2")
    approach = approach_in_symbols(component)
    text = " ".join(plain_text(block.text) for block in symbolic_approach_blocks(approach, model("xiaochen")))
    assert "If c > beta*K, then S2 is stable" in text
    assert symbolic_approach_data(approach)["approach"]["unstable_if_any"] == ["beta*K > c"]


def test_a_herd_dies_out_in_finite_time_near_a_saddle():
    origin = equilibria_at(model("dualfear"), values("dualfear"), Wanted(conditions=False)).points[0]
    assert (origin.verdict, origin.approach.basin, origin.approach.extinct) == ("unstable", "sector", ("S",))


@pytest.mark.parametrize(
    ("equations", "verdict", "basin"),
    [
        ({"x": "x*(1 - x) - x*y/(x + 1)", "y": "y*(1 - y/x)"}, "unstable", "none"),  # y^2/x has no limit
        ({"x": "-x - x*y/(x + 1)", "y": "y*(1 - y/x)"}, "undecided", "undecided"),
        (
            {"x": "x*(x - y)/(x + y) - x^2", "y": "y*(x - y)/(x + y) - y^2"},
            "unstable",
            "undecided",
        ),  # every ray is fixed
        ({"x": "-x*y/(x + y) - x^3", "y": "-y - x*y/(x + y)"}, "undecided", "undecided"),  # a ray with the rate zero
    ],
)
def test_nothing_is_claimed_beyond_the_leading_terms(equations, verdict, basin):
    origin = equilibria_at(typed(equations), {}, Wanted(conditions=False)).singular[0]
    assert (origin.verdict, origin.approach.basin) == (verdict, basin)
