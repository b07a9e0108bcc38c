from fractions import Fraction

import numpy as np
import pytest
from scipy import stats
from support import model, run, run_json, typed, values

import ecoepi_cli as eco
from ecoepi_cli.dynamics.sensitivity import Design, sensitivity
from ecoepi_cli.dynamics.sensitivity.correlation import latin_hypercube, partial_rank_correlations
from ecoepi_cli.dynamics.sensitivity.directions import direction
from ecoepi_cli.errors import InputError
from ecoepi_cli.render.views.sensitivity import blocks
from ecoepi_cli.theory.at_values import Wanted, equilibria_at


def studied(name, design, **ranges):
    exact = {key: tuple(Fraction(str(end)) for end in ends) for key, ends in ranges.items()}
    fixed = {key: value for key, value in values(name).items() if key not in ranges}
    return sensitivity(model(name), fixed, model(name).initial, exact, design)


def test_each_slice_has_one_sample_and_the_seed_decides():
    sample = latin_hypercube(50, 3, 7)
    assert (np.arange(50) == np.sort((50 * sample).astype(int), axis=0).T).all()
    assert (sample == latin_hypercube(50, 3, 7)).all()
    assert (sample != latin_hypercube(50, 3, 8)).all()


def test_prcc_is_the_correlation_of_the_residual_ranks():
    inputs = np.random.default_rng(1).random((200, 4))
    outputs = inputs[:, 0] ** 3 / (0.1 + inputs[:, 1]) + 0.1 * inputs[:, 2]
    ranks, target = stats.rankdata(inputs, axis=0), stats.rankdata(outputs)
    for j, found in enumerate(partial_rank_correlations(inputs, outputs)):
        others = np.column_stack([np.ones(200), np.delete(ranks, j, axis=1)])
        left = [column - others @ np.linalg.lstsq(others, column, rcond=None)[0] for column in (ranks[:, j], target)]
        assert found.value == pytest.approx(np.corrcoef(*left)[0, 1])


def test_the_intervals_have_their_confidence():
    chooser = np.random.default_rng(2)
    trials = [partial_rank_correlations(chooser.random((40, 10)), chooser.random(40)) for _ in range(100)]
    found = [correlation for trial in trials for correlation in trial]
    assert 0.93 < np.mean([low < 0 < high for _, (low, high), _ in found]) < 0.97
    assert 0.93 < np.mean([correlation.p_value > 0.05 for correlation in found]) < 0.97


def test_one_parameter_may_settle_everything():
    inputs = np.random.default_rng(3).random((30, 3))
    assert [found.value for found in partial_rank_correlations(inputs, 1 / inputs[:, 1])] == [0, -1, 0]


def test_r0_of_seirs_against_its_formula():
    found = studied("seirs", Design(), b=(0.0001, 5))
    b, d, beta, eps, gamma = (found.samples[name] for name in ("b", "d", "beta", "eps", "gamma"))
    assert found.outputs == pytest.approx(b * beta * eps / (d * (d + gamma) * (d + eps)))
    indices = {name: effect.index for name, effect in found.effects.items()}
    expected = {"b": 1, "beta": 1, "nu": 0, "eps": 1 / 101, "gamma": -50 / 51, "d": -1 - 1 / 51 - 1 / 101}
    assert indices == pytest.approx(expected, abs=1e-6)
    assert (beta.min(), beta.max()) == pytest.approx((2.4, 3.6), abs=0.002)


@pytest.mark.parametrize(
    ("name", "state", "ranges"),
    [
        ("zhou", "I", {"beta": (0.1, 2.5)}),
        ("rosenzweig_macarthur", "C", {"K": (0.02, 0.14)}),
        ("sir", "I", {"beta": (0, 1)}),
    ],
)
def test_a_sample_is_kept_just_where_the_exact_solver_finds_the_point_stable(name, state, ranges):
    found = studied(name, Design(of=state, samples=30), **ranges)
    assert 0 < len(found.kept) < 30
    for i, output in enumerate(found.outputs):
        given = {key: Fraction(column[i]) for key, column in found.samples.items()}
        exact = equilibria_at(model(name), given, Wanted(conditions=False)).points
        stable = [p.coordinates[state] for p in exact if p.verdict == "stable" and p.name[:2] == found.equilibrium[:2]]
        assert stable == pytest.approx([] if np.isnan(output) else [output])


def test_a_conserved_total_is_a_parameter():
    sis = typed({"S": "-b*S*I + g*I", "I": "b*S*I - g*I"}, infected=["I"])
    found = sensitivity(sis, {"b": Fraction(1), "g": Fraction(1), "N": Fraction(3)}, {}, {}, Design(of="I"))
    assert found.outputs == pytest.approx(found.samples["N"] - found.samples["g"] / found.samples["b"])


def test_a_fold_is_not_jumped():
    """The budworm's upper branch ends at r = 0.384, below which only the lower one is left."""
    budworm = typed({"x": "r*x*(1 - x/K) - x^2/(1 + x^2)"}, parameters={"r": 0.5, "K": 10})
    arguments = budworm, {"K": Fraction(10)}, {}, {"r": (Fraction(1, 5), Fraction(11, 20))}
    with pytest.raises(InputError, match="several"):
        sensitivity(*arguments, Design())
    upper = equilibria_at(budworm, budworm.defaults).points[-1].name
    found = sensitivity(*arguments, Design(at=upper, vary=("r",), samples=100))
    assert found.kept.min() > 4
    assert found.samples["r"][np.isfinite(found.outputs)].min() == pytest.approx(0.384, abs=0.005)


def test_samples_that_break_an_assumption_are_left_out():
    leaky = typed({"S": "1 - S - b*S*I", "I": "b*S*I - (2 - p)*I"}, infected=["I"], assumptions=["p < 1"])
    found = sensitivity(leaky, {"b": Fraction(3), "p": Fraction(9, 10)}, {}, {}, Design())
    assert (np.isnan(found.outputs) == (found.samples["p"] >= 1)).all()


def test_the_command(tmp_path):
    found = run_json("sensitivity", "model=sir", "--plot", "bars.png", cwd=tmp_path)
    assert found["prcc"]["beta"] > 0.9 > -0.9 > found["prcc"]["gamma"]
    assert (tmp_path / "bars.png").read_bytes().startswith(b"\x89PNG")
    assert "I is zero at the stable E0" in run("sensitivity", "model=sir", "beta=0.01", "--of", "I").stderr


def logistic_with_harvest(design):
    """At rest x = K*(1 - 1/(10*r) - (h - 1)^2), whatever the speed c."""
    harvested = typed({"x": "c*x*(1 - x/K - 1/(10*r) - (h - 1)^2)"})
    given = {"c": Fraction(1), "K": Fraction(2), "r": Fraction(1000), "h": Fraction(21, 20)}
    return sensitivity(harvested, given, {}, {}, design)


def test_directions_come_from_slopes():
    found = logistic_with_harvest(Design(samples=50))
    directions = {name: effect.direction for name, effect in found.effects.items()}
    assert directions == {"K": "rises", "r": "rises", "h": "both", "c": "none"}


@pytest.mark.parametrize("name", ["c", "r"])
def test_a_chance_correlation_gives_no_direction(name):
    studies = (logistic_with_harvest(Design(samples=30, seed=seed)) for seed in range(300))
    found = next(study for study in studies if study.effects[name].correlation.interval[1] < 0)
    said = repr(list(blocks(found)))
    assert "falls" not in said
    assert "do not bear out" in said


def test_r0_at_a_point_where_a_rate_is_zero_over_zero():
    rates = {"S": "1 - S - beta*S*I", "I": "beta*S*I - c*I - I*Y/(Y + I)", "Y": "I*Y/(Y + I) - 2*Y"}
    found = eco.sensitivity(eco.make_model(rates, infected=["I"]), {"beta": 3, "c": 2}, samples=20)
    assert (found.value, found.indices) == (pytest.approx(1.5), pytest.approx({"beta": 1, "c": -1}))


def test_the_index_gives_the_direction_where_no_sample_has_a_slope():
    assert [direction(set(), index, 2.0) for index in (0.5, -0.5, 0.0)] == ["rises", "falls", "none"]
