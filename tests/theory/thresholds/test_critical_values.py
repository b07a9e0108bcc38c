"""Thresholds in symbols against known formulas, eigenvalues and the numeric sweep."""

import random
from fractions import Fraction
from functools import cache

import numpy as np
import pytest
from support import model, typed, values

from ecoepi_cli.dynamics.bifurcation.sweep import bifurcations
from ecoepi_cli.formula.calculus import derivative
from ecoepi_cli.formula.evaluation import COMPARISONS, FLOATS, Scope
from ecoepi_cli.formula.expression import Junction, Sym, definitions_used, names_in
from ecoepi_cli.formula.parser import parse_expression
from ecoepi_cli.formula.syntax import to_text
from ecoepi_cli.render.document import Section
from ecoepi_cli.render.latex.layout import latex_document
from ecoepi_cli.render.latex.page import Page
from ecoepi_cli.render.terminal import Terminal
from ecoepi_cli.render.views.thresholds import THRESHOLDS
from ecoepi_cli.theory.local_stability import stability
from ecoepi_cli.theory.thresholds import UndecidedBifurcation, critical_values

SWEPT = [
    ("rosenzweig_macarthur", "K"), ("zhou", "beta"), ("gupta", "h"), ("shan_beds", "beta"), ("alves", "a"),
    ("hastings_powell", "b1"), ("liu_avian", "beta_a"), ("kribs_zaleta", "beta"), ("rayungsari", "m"),
]  # fmt: skip
OTHERS = [("huo_media", "beta"), ("chitnis_malaria", "sigma_v"), ("dualfear", "e0"), ("miswanto", "sigma2")]
SWEEP_TYPES = {"transcritical": "transcritical", "saddle-node": "fold", "hopf": "hopf"}


@cache
def stability_and_thresholds(name, parameter):
    verdicts = stability(model(name))
    return verdicts, critical_values(model(name), {}, parameter, found=verdicts)


def thresholds(name, parameter):
    return stability_and_thresholds(name, parameter)[1]


def text(found, view=THRESHOLDS.document):
    return " ".join(Terminal().render(view(found)).split())


def holds(scope, condition, tolerance=1e-5):
    if isinstance(condition, Junction):
        return (all if condition.word == "and" else any)(holds(scope, part) for part in condition.parts)
    left, right = scope.value(condition.left), scope.value(condition.right)
    if condition.operator != "==":
        return COMPARISONS[condition.operator](left, right)
    nudged = {name: x * (1 + 0.01 * (i + 2) ** 0.5) for i, (name, x) in enumerate(scope.start.items())}
    nearby = Scope(nudged, scope.definitions, FLOATS)
    return abs(left - right) < 100 * tolerance * abs(nearby.value(condition.left) - nearby.value(condition.right))


def at(value, numbers):
    scope = Scope(numbers, value.definitions, FLOATS)
    scope.start = numbers
    return scope


def jacobian(system, numbers):
    scope = Scope(numbers, {}, FLOATS)
    return np.array([[scope.value(derivative(system.rates[r], c)) for c in system.states] for r in system.states])


def events(name, parameter, numbers, low, high):
    exact = {key: Fraction(f"{x:.9g}") for key, x in numbers.items() if key in model(name).constants}
    return bifurcations(model(name), exact, parameter, Fraction(f"{low:.4g}"), Fraction(f"{high:.4g}")).events


@pytest.mark.parametrize(
    ("name", "parameter", "equilibrium", "kind", "formula"),
    [
        ("rosenzweig_macarthur", "K", "E1", "transcritical", "mu/(a*(eps - h*mu))"),
        ("rosenzweig_macarthur", "K", "E2", "hopf", "(eps + h*mu)/(a*h*(eps - h*mu))"),
        ("gupta", "h", "E1", "saddle-node", "(1 + c)^2/4"),
        ("gupta", "h", "E3", "saddle-node", "(1 + c - alpha/beta)^2/4"),
        ("liu_avian", "beta_a", "E3", "hopf", "2*(mu_a + delta_a)/(m_a + M_a)"),
        ("seirs", "gamma", "E0", "transcritical", "beta*b*eps/(d*(d + eps)) - d"),  # it hides in an exit rate
        ("esteva_vargas", "b", "E0", "transcritical", "mu_V*sqrt(N_H*(mu_H + gamma_H)/(beta_H*beta_V*A))"),
    ],
)
def test_known_formulas(name, parameter, equilibrium, kind, formula):
    (value,) = (v for v in thresholds(name, parameter).values if (v.equilibrium, v.type) == (equilibrium, kind))
    chooser = random.Random(1)
    scope = at(value, {key: chooser.uniform(0.5, 2) for key in model(name).constants if key != parameter})
    assert value.equation.left == Sym(parameter)
    assert scope.value(value.equation.right) == pytest.approx(scope.value(parse_expression(formula)))


@pytest.mark.parametrize(("name", "parameter"), SWEPT + OTHERS)
def test_each_example_is_an_equilibrium_on_its_threshold(name, parameter):
    system = model(name)
    assert thresholds(name, parameter).values
    for value in thresholds(name, parameter).values:
        scope, matrix = at(value, value.example), jacobian(system, value.example)
        point, spectrum = np.array([value.example[state] for state in system.states]), np.linalg.eigvals(matrix)
        assert max(abs(scope.value(rate)) for rate in system.rates.values()) <= 1e-9 * abs(matrix).max() * point.max()
        assert all(holds(scope, condition) for condition in (value.equation, *value.provided))
        critical = min(spectrum, key=lambda root: abs(root.real))
        assert abs(critical.real) < 1e-7 * abs(matrix).max()
        assert (abs(critical.imag) > 1e-5) == (value.type == "hopf")
        if value.type == "hopf" and value.proof.squared_frequency:
            assert scope.value(value.proof.squared_frequency) == pytest.approx(critical.imag**2, rel=1e-5)
        if value.threshold.roots:
            assert pytest.approx(value.example[parameter], rel=1e-5) in map(scope.value, value.threshold.roots)


@pytest.mark.parametrize(("name", "parameter"), SWEPT + OTHERS)
def test_sotomayors_quantities_against_finite_differences(name, parameter):
    system = model(name)
    for value in (v for v in thresholds(name, parameter).values if v.type == "transcritical"):
        proof, scope, matrix = value.proof, at(value, value.example), jacobian(system, value.example)
        left, _, right = np.linalg.svd(matrix)
        anchor = system.states.index(proof.invader)
        w, v = right[-1] / right[-1][anchor], left[:, -1] / left[anchor, -1]
        step = 1e-6 / abs(w).max()
        moved = value.example | {state: value.example[state] + step * x for state, x in zip(system.states, w)}
        a = v @ (jacobian(system, moved) - matrix) @ w / step
        if proof.right:
            assert [*map(scope.value, (*proof.right, *proof.left))] == pytest.approx([*w, *v], rel=1e-4, abs=1e-6)
        assert proof.direction in (None, np.sign(a))
        assert not proof.a.formula or scope.value(proof.a.formula) == pytest.approx(a, rel=1e-3)
        assert not proof.backward_if or holds(scope, proof.backward_if) == (a > 0)


@pytest.mark.parametrize(("name", "parameter"), SWEPT)
def test_the_sweep_meets_each_example(name, parameter):
    for value in thresholds(name, parameter).values:
        critical, scope = value.example[parameter], at(value, value.example)
        (form,) = (
            event.form
            for event in events(name, parameter, value.example, 0.99 * critical, 1.01 * critical)
            if event.value == pytest.approx(critical, rel=1e-5) and event.form.kind == SWEEP_TYPES[value.type]
        )
        if value.type != "saddle-node":
            speed = value.proof.b if value.type == "transcritical" else value.proof.speed
            expected = form.side if value.type == "transcritical" else -np.sign(form.transversality)
            assert speed.sign in (None, expected)
            assert not speed.formula or np.sign(scope.value(speed.formula)) == expected


@pytest.mark.parametrize(("name", "parameter"), SWEPT)
def test_each_event_of_a_seeded_sweep_is_listed(name, parameter):
    chooser, met = random.Random(name), 0
    for _ in range(3):
        numbers = {key: float(f"{float(x) * chooser.uniform(0.9, 1.1):.4g}") for key, x in values(name).items()}
        high = 0.99 if name == "rayungsari" else 30 * numbers[parameter]
        for event in events(name, parameter, numbers, numbers[parameter] / 30, high):
            listed = [v for v in thresholds(name, parameter).values if SWEEP_TYPES[v.type] == event.form.kind]
            point = numbers | {parameter: event.value} | dict(event.point)
            assert any(all(holds(at(v, point), c) for c in (v.equation, *v.provided)) for v in listed), event
            met += 1
    assert met or name == "rayungsari"


def test_the_side_on_which_two_equilibria_exist():
    """x' = x (1 - x - h/(c + x)) has two positive roots only for a light harvest."""
    assert "they exist for h just below the threshold" in text(thresholds("gupta", "h"))


def test_a_cooperative_block_has_no_hopf_point():
    virus = typed(
        {"T": "r*T*(1 - T/K) - T*(b*V + c*I)", "I": "T*(b*V + c*I) - d*I", "V": "p*I - u*V"}, infected=["I", "V"]
    )
    for found, free in ((thresholds("sun_cholera", "beta_h"), "E0"), (critical_values(virus, {}, "d"), "E1")):
        assert [value.type for value in found.values if value.equilibrium == free] == ["transcritical"]
        assert not found.doubts


def test_what_is_neither_found_nor_ruled_out_is_undecided():
    """The endemic state is globally stable, which linearisation cannot show."""
    found = thresholds("bonyah_zika", "beta_H")
    assert ([value.type for value in found.values], found.doubts) == (
        ["transcritical"],
        (UndecidedBifurcation("E1", "hopf"),),
    )
    assert "It is undecided whether E1 has a Hopf bifurcation" in text(found)


def test_no_threshold_is_free_of_the_parameter():
    found = thresholds("rosenzweig_macarthur", "r")
    assert (found.values, found.doubts) == ((), ())
    assert text(found) == "No equilibrium changes its stability with r while it exists."


def test_a_parameter_under_a_power_or_an_exponential():
    for growth, expected in (("p^r", 2.5 ** (1 / 3)), ("exp(r*p)", np.log(2.5) / 3)):
        (value,) = critical_values(typed({"x": f"x*(a*{growth} - d - x)"}), {}, "p").values
        assert at(value, {"a": 2, "d": 5, "r": 3}).value(value.equation.right) == pytest.approx(expected)


def test_a_pitchfork_is_not_called_transcritical():
    (value,) = critical_values(typed({"x": "x*(p - d - x^2)"}), {}, "p").values
    assert (value.type, to_text(value.equation)) == ("zero-eigenvalue", "p == d")


def test_one_of_several_roots_is_singled_out():
    allee = typed({"x": "x*(r*(x - a)*(k - x) - h)", "y": "y*(c*x - d - y)"})
    (value,) = (
        v for v in critical_values(allee, {}, "h").values if v.type == "transcritical" and v.threshold.unknown_value
    )
    assert "x == d/c" in map(to_text, value.provided)


def test_with_every_other_parameter_fixed():
    fixed = {key: x for key, x in values("zhou").items() if key != "beta"}
    found = critical_values(model("zhou"), fixed, "beta")
    swept = bifurcations(model("zhou"), values("zhou"), "beta", Fraction(1, 1000), Fraction(100)).events
    assert sorted(v.example["beta"] for v in found.values) == pytest.approx([event.value for event in swept], rel=1e-6)


@pytest.mark.parametrize(("name", "parameter"), SWEPT + OTHERS)
def test_names_keep_their_meaning_and_the_text_is_short(name, parameter):
    verdicts, found = stability_and_thresholds(name, parameter)
    shared = verdicts.equilibria.shared_definitions
    known = {*model(name).constants, *model(name).states}
    assert set(found.letters.values()).isdisjoint({*shared, *known})
    for value, row in zip(found.values, THRESHOLDS.data(found)["thresholds"]):
        assert all(shared.get(key, formula) == formula for key, formula in value.definitions.items())
        assert set(names_in(*value.threshold.nodes(), *value.definitions.values())) <= known | set(value.definitions)
        if row["expression"]:
            held = names_in(value.equation.right, *definitions_used(value.definitions, value.equation.right).values())
            assert {parameter, *model(name).states}.isdisjoint(held)
    assert Terminal().render(THRESHOLDS.document(found)).count("\n") < 120
    assert text(found, THRESHOLDS.paper).count("interval arithmetic") == sum(v.is_readable for v in found.values)


@pytest.mark.parametrize(("name", "parameter"), [("zhou", "beta"), ("miswanto", "sigma2")])
def test_each_threshold_is_a_proposition_with_a_proof(name, parameter):
    found = thresholds(name, parameter)
    latex = latex_document([Section(found.model, list(THRESHOLDS.paper(found)))], Page(False, False))
    assert latex.count(r"\begin{proof}") == len(found.values)
    assert "Sotomayor's theorem" in latex and "transversality" in latex


def test_a_proof_says_why_its_quantities_are_not_zero():
    signed = text(thresholds("rosenzweig_macarthur", "K"), THRESHOLDS.paper)
    assert "By Liu's criterion" in signed and "does not vanish identically" not in signed
    # Here the bifurcation can be forward or backward, so no sign may be claimed.
    assert "does not vanish identically" in text(thresholds("kribs_zaleta", "beta"), THRESHOLDS.paper)


def test_nothing_is_claimed_on_a_switching_surface():
    harvested = typed({"x": "r*x*(1 - x/K) - h*max(0, x - T) - d*x"})
    assert text(critical_values(harvested, {}, "d")).endswith("while it exists and stays off the switching surfaces.")


def test_a_fold_with_a_double_zero_eigenvalue_is_no_saddle_node():
    # The trace is x g'(x) for the prey's growth g, so it vanishes wherever two equilibria merge.
    rates = {"x": "r*x*(x/A - 1)*(1 - x/K) - a*x*y/(x + y)", "y": "a*x*y/(x + y) - d*y"}
    found = text(critical_values(typed(rates, assumptions=["A < K"]), {}, "a"))
    assert ("has a transcritical" in found, "E2 has a saddle-node bifurcation when" in found) == (True, False)
