"""Each kind of certificate, derived again with SymPy; and the theorems against orbits."""

import random
import re
from fractions import Fraction
from functools import cache
from pathlib import Path

import numpy as np
import pytest
import sympy
from scipy.integrate import solve_ivp
from support import model, run_json, typed, values

from ecoepi_cli.formula.evaluation import COMPARISONS, Scope, array_arithmetic, to_sympy
from ecoepi_cli.formula.expression import Compare, Sym, signed_terms, substitute
from ecoepi_cli.formula.parser import parse_expression
from ecoepi_cli.formula.syntax import STAR, to_text
from ecoepi_cli.reading.registry import Registry
from ecoepi_cli.render.latex.layout import LatexLayout
from ecoepi_cli.render.latex.page import Page
from ecoepi_cli.render.terminal import Terminal
from ecoepi_cli.render.views.global_stability import GLOBAL_STABILITY
from ecoepi_cli.theory.at_values import Wanted, equilibria_at, symbolic_results_apply
from ecoepi_cli.theory.global_stability import (
    Extinction,
    Lyapunov,
    PlanarArgument,
    global_stability,
    proves_attraction,
    regions_of_descent,
    settle_by_global_theorem,
)
from ecoepi_cli.theory.local_stability import stability
from ecoepi_cli.theory.system import with_totals

FAMILIES = Registry(Path(__file__).with_name("families.yaml"))
THRESHOLD = [["R0 <= 1"], []]
EXPECTED = {
    **dict.fromkeys(
        ("sir", "sis", "sis_standard", "sirs", "sirs_deaths", "sirs_closed", "sirs_nonmonotone"), THRESHOLD
    ),
    **dict.fromkeys(("seir_standard", "seir_constant", "seiar", "tb_relapse", "svir", "seir_saturated"), THRESHOLD),
    **dict.fromkeys(("virus_beddington", "virus_two_routes", "ross_macdonald", "vector_sis", "sun_cholera"), THRESHOLD),
    "vector_host": THRESHOLD,
    "seirs": [["R0 <= 1"]],
    "sirs_standard": [["R0 <= 1"], ["mu + 2*nu > alpha"]],
    "competition": [["b > 1", "a < 1"], ["b < 1", "a > 1"], ["a*b < 1"]],
    "logistic_prey": [["R_y1 <= 1"], []],
    "mutualism": [[]],
    "leslie": [[]],
    "vaccinated_recovered": [["R0 <= 1"]],
    "sir_logistic_total": THRESHOLD,
    "ratio_dependent": [["d >= f", "a*m > c"], ["a*m > c"]],
    "virus_cure": [["R0 <= 1"], ["d*u*(a + rho)**2 > lambda*beta*rho*k"]],
    "seis": [["R0 <= 1"], ["mu*q1**2*q2**2 > beta*gamma*k**2*A"]],
    "ratio_tanner": [["a > 1"]],
    "virus_absorbed": [["R0 < 1"], ["d*p*c > lambda*k*(p - delta)"]],
}
OTHERS = [
    *(
        "virus_logistic",
        "vector_deaths",
        "virus_antibody",
        "two_strains",
        "two_groups",
        "chemostat",
        "food_chain",
        "leslie_modified",
    ),
    *("beddington", "holling_three", "sick_prey", "stage_structure", "rosenzweig_macarthur", "zhou", "lim_htlv"),
    *("shan_beds", "two_patches", "holling_tanner"),
]


@cache
def named(name):
    return with_totals(FAMILIES.model(name)) if name in FAMILIES.entries else model(name)


@cache
def result(name):
    return global_stability(named(name))


class Symbols(dict):
    """Positive symbols, with the names of a theorem written out."""

    def __init__(self, theorem):
        self.definitions = theorem.definitions

    def __missing__(self, name):
        self[name] = self(self.definitions[name]) if name in self.definitions else sympy.Symbol(name, positive=True)
        return self[name]

    def __call__(self, expr):
        return to_sympy(expr, self)


def holds(conditions, scope):
    return all(COMPARISONS[c.operator](scope.value(c.left), scope.value(c.right)) for c in conditions)


def case(name, theorem):
    """Seeded values at which the equilibrium exists and the conditions hold, with its stars; and all the points."""
    system, chooser = named(name), random.Random(name)
    for _ in range(300):
        drawn = {key: Fraction(f"{3 ** chooser.uniform(-1.5, 1.5):.2g}") for key in system.constants}
        if symbolic_results_apply(system, drawn):
            found = equilibria_at(system, drawn, Wanted(conditions=False, names=False)).points
            for point in (point for point in found if point.support == theorem.support):
                known = {key: float(value) for key, value in drawn.items()}
                known |= {result(name).stars[state]: value for state, value in point.coordinates.items()}
                if holds(theorem.conditions, Scope(known, theorem.definitions, array_arithmetic())):
                    return known, point, found
    raise AssertionError(f"the conditions of {theorem.equilibrium} never held")


def positive_state(system, known, chooser):
    state = {name: 5 ** chooser.uniform(-1, 1) for name in system.states}
    for total in system.totals:
        scale = known[total.name] / sum(state[name] for name in total.weights)
        state |= {name: state[name] * scale for name in total.weights}
    return state


def along(function, rates, symbols):
    """The derivative along the rates. A total among them is a variable of its own."""
    return sum(function.diff(symbols[state]) * symbols(rate) for state, rate in rates.items())


def rates_of(name, step):
    return {state.name: rate for state, rate in step.limit_system} or named(name).rates


@pytest.mark.parametrize("name", EXPECTED)
def test_the_usual_theorems_are_found(name):
    found = [{to_text(c) for c in t.conditions if c not in (t.exists_if or ())} for t in result(name).theorems]
    assert found == list(map(set, EXPECTED[name]))


@pytest.mark.parametrize("name", [*EXPECTED, *OTHERS])
def test_each_theorem_against_its_derivative_and_an_orbit(name):
    system, chooser = named(name), random.Random(0)
    assert result(name).theorems
    for theorem in result(name).theorems:
        known, point, found = case(name, theorem)
        assert point.verdict == "stable"
        assert not [p for p in found if p is not point and (p.verdict == "stable" or all(p.coordinates.values()))]
        if isinstance(step := theorem.main_step, Lyapunov | Extinction):
            symbols = Symbols(theorem)
            true = along(symbols(step.function), rates_of(name, step), symbols)
            for _ in range(3):
                state = positive_state(system, known, chooser)
                scope = Scope(known | state, theorem.definitions, array_arithmetic())
                value = float(true.xreplace({symbol: scope[symbol.name] for symbol in true.free_symbols}))
                assert value == pytest.approx(scope.value(step.derivative), rel=1e-7, abs=1e-9)
                if isinstance(step, Lyapunov) and not step.form and not step.estimates:
                    assert all(scope.value(term) <= 1e-12 for term in signed_terms(step.derivative))
                if isinstance(step, Extinction) and step.by_reproduction_number:
                    assert scope.value(step.by_reproduction_number) == pytest.approx(scope.value(step.ceilings[0]))
                if holds([c for c in theorem.region if c.operator != "=="], scope):
                    assert value <= 1e-9

        def field(_, state, known=known):
            scope = Scope(known | dict(zip(system.states, state)), {}, array_arithmetic())
            return [scope.value(rate) for rate in system.rates.values()]

        slowest = min(abs(value.real) for value in point.eigenvalues.values if abs(value.real) > 1e-9)
        start = list(positive_state(system, known, chooser).values())
        end = solve_ivp(field, (0, 40 + 25 / slowest), start, method="LSODA", rtol=1e-6, atol=1e-12).y[:, -1]
        assert np.allclose(end, list(point.coordinates.values()), rtol=1e-3, atol=1e-4)


@pytest.mark.parametrize(
    ("name", "solved_for"),
    [
        ("sir", "Lambda gamma"),
        ("virus_cure", "lambda beta k"),
        ("seis", "A beta k"),
        ("seir_saturated", "Lambda beta gamma"),
        ("sirs_deaths", "Lambda beta gamma"),
    ],
)
def test_the_derivative_is_an_identity_by_the_equilibrium_equations(name, solved_for):
    theorem = result(name).theorems[-1]
    symbols, step, rates = Symbols(theorem), theorem.main_step, named(name).rates
    stars = {state: Sym(star) for state, star in result(name).stars.items()}
    unknowns = [symbols[key] for key in solved_for.split()]
    (solution,) = sympy.solve(
        [symbols(substitute(r, stars)) for r in rates.values()][: len(unknowns)], unknowns, dict=True
    )
    gap = along(symbols(step.function), rates, symbols) - symbols(step.derivative)
    assert sympy.cancel(sympy.expand(sympy.expand_log(gap.subs(solution)))) == 0


def test_a_linear_function_is_an_identity_and_its_factor_vanishes_at_the_threshold():
    theorem = result("seiar").theorems[0]
    symbols, step = Symbols(theorem), theorem.main_step
    assert sympy.cancel(along(symbols(step.function), named("seiar").rates, symbols) - symbols(step.derivative)) == 0
    assert sympy.cancel(symbols(step.ceilings[0]) / (symbols["R0"] - 1)) == symbols["mu"] + symbols["sigma"]
    assert sympy.cancel(symbols(step.ceilings[0]) - symbols(step.by_reproduction_number)) == 0


@pytest.mark.parametrize("name", ["rosenzweig_macarthur", "holling_three", "beddington", "sirs_nonmonotone"])
def test_dulacs_divergence(name):
    theorem = result(name).theorems[-1]
    symbols, step, (known, _, _) = Symbols(theorem), theorem.main_step, case(name, theorem)
    assert isinstance(step, PlanarArgument)
    multiplier = symbols(step.multiplier)
    true = sum((multiplier * symbols(rate)).diff(symbols[s]) for s, rate in rates_of(name, step).items()) / multiplier
    for seed in range(5):
        at = known | positive_state(named(name), known, random.Random(seed))
        value = float(true.xreplace({symbol: at[symbol.name] for symbol in true.free_symbols}))
        assert value == pytest.approx(Scope(at, theorem.definitions, array_arithmetic()).value(step.divergence))
        assert value < 0


def test_the_theorems_on_rosenzweig_macarthur_meet_at_the_hopf_point():
    found = result("rosenzweig_macarthur")
    ((stable,), (cycling,)) = found.theorems[-1].conditions, found.cycles[0].conditions
    assert (stable.left, stable.right) == (cycling.right, cycling.left)
    enriched = global_stability(found.model, values("rosenzweig_macarthur", K=0.2))
    assert {verdict.status for verdict in enriched.verdicts} == {"fails"} and enriched.cycles


def test_a_backward_bifurcation_gets_a_stronger_threshold_and_a_witness():
    found = global_stability(model("feng_tb"))
    ((theorem,), (witness,)) = found.theorems, found.witnesses
    assert list(map(to_text, theorem.conditions)) == ["R0_bar < 1"]
    at = equilibria_at(found.model, witness.values, Wanted(conditions=False)).points
    assert at[0].verdict == "stable" and len(at) == 3
    assert not holds(theorem.conditions, Scope(witness.values, theorem.definitions, array_arithmetic()))


def test_a_total_lets_the_infected_crowd_out_their_own_source():
    (theorem,) = result("zhou").theorems
    assert holds(theorem.conditions, Scope(values("zhou", beta=0.2), theorem.definitions, array_arithmetic()))
    assert "S + I <= K" in map(to_text, theorem.region)


def test_a_singular_point_attracts_where_the_states_that_make_it_so_die_out():
    system, (theorem,) = named("xiaochen"), result("xiaochen").theorems
    assert (theorem.equilibrium, list(map(to_text, theorem.conditions))) == (
        "S2",
        ["R0 <= 1"],
    ) and theorem.has_singular_terms
    known = values("xiaochen", beta=0.05)
    assert [(v.point.name, v.status) for v in global_stability(system, known).verdicts] == [("S2", "proved")]

    def field(_, logarithms):
        state = np.exp(logarithms)
        scope = Scope(known | dict(zip(system.states, state)), {}, array_arithmetic())
        return [scope.value(rate) for rate in system.rates.values()] / state

    end = solve_ivp(field, (0, 150), np.log([0.01, 5, 3]), method="LSODA").y[:, -1]
    assert np.allclose(np.exp(end), [10, 0, 0], atol=1e-2)


def test_no_theorem_where_a_singular_origin_draws_an_open_set():
    known = {"a": 1, "K": 1, "c": Fraction(8, 5), "m": 1, "d": Fraction(1, 2), "f": Fraction(3, 5)}
    found = global_stability(named("ratio_dependent"), {name: Fraction(value) for name, value in known.items()})
    (stable,) = (verdict for verdict in found.verdicts if verdict.point.verdict == "stable")
    assert (stable.status, stable.rival) == ("fails", "S1") and not found.theorems


@pytest.mark.long
def test_a_second_infection_cancels_in_the_plain_total():
    theorem = result("roeger_hivtb").theorems[0]
    symbols, step = Symbols(theorem), theorem.steps[0]
    assert theorem.support == ("S",) and step.leader is None
    assert (
        sympy.cancel(along(symbols(step.function), named("roeger_hivtb").rates, symbols) - symbols(step.derivative))
        == 0
    )


def test_a_star_has_one_meaning():
    text = Terminal().render(GLOBAL_STABILITY.document(result("esteva_vargas")))
    assert "E0 = (N_H, 0, 0, A/mu_V, 0)" in text and "star" not in text.partition("Suppose")[0]


def test_a_model_without_parameters():
    (theorem,) = global_stability(typed({"x": "x*(3 - x - y)", "y": "y*(x - 1)"})).theorems
    assert theorem.support == ("x", "y") and not theorem.conditions


def test_nothing_is_claimed_for_a_centre_or_where_solutions_leave_the_orthant():
    assert not global_stability(model("lotka_volterra")).theorems
    found = global_stability(typed({"x": "r*x*(1 - x/K) - h"}))
    assert not found.theorems and "not invariant" in {item.obstacle for item in found.open}


def test_no_planar_argument_is_made_on_a_conserved_level():
    found = result("enzyme")
    assert not found.withheld
    assert not [step for theorem in found.theorems for step in theorem.steps if isinstance(step, PlanarArgument)]


@pytest.mark.parametrize("name", ["seiar", "seirs", "vector_host"])
def test_the_printed_coefficients_add_up_to_the_derivative_and_none_is_zero(name):
    theorem = result(name).theorems[0]
    symbols, step = Symbols(theorem), next(step for step in theorem.steps if isinstance(step, Extinction))
    terms = [symbols(coefficient) * symbols(state) for state, coefficient in step.coefficients]
    assert sympy.cancel(along(symbols(step.function), rates_of(name, step), symbols) - sum(terms)) == 0
    assert all(sympy.cancel(term) != 0 for term in terms)


def test_the_printed_jacobian_and_coefficients_of_competition():
    theorem = result("competition").theorems[0]
    symbols, (step,) = Symbols(theorem), theorem.steps
    x, y, z = symbols["x"], symbols["y"], sympy.Symbol("z")
    field = sympy.Matrix([symbols(rate) for rate in named("competition").rates.values()])
    printed = sympy.Matrix([list(map(symbols, row)) for row in step.jacobian]).subs(symbols["x_star"], 1)
    assert sympy.simplify(field.jacobian([x, y]).subs({x: 1, y: 0}) - printed).is_zero_matrix
    stretched = sympy.cancel(symbols(step.growth).subs(y, z / (1 + z)) * (1 + z) / symbols["s"])
    assert set(sympy.Poly(stretched, z).coeffs()) == {symbols(c).expand() for c in step.signs[0].coefficients}


def test_a_coordinate_of_one_leaves_no_factor_and_a_free_letter_serves_the_logarithm():
    system = typed({"z": "m - m*z - b*z*I/(1 + I)", "I": "b*z*I/(1 + I) - (m + g)*I"})
    text = Terminal().render(GLOBAL_STABILITY.document(global_stability(system)))
    assert "E0 = (1, 0)" in text and not re.search(r"(?<![\w.^])1\*|[*/]1(?![\w./])", text)
    assert "log(z) <=" not in text


def test_values_can_give_a_theorem_where_symbols_do_not():
    found = global_stability(model("seirs"), values("seirs", nu=0))
    assert [verdict.status for verdict in found.verdicts] == ["fails", "proved"]
    assert global_stability(model("seirs"), values("seirs")).verdicts[1].status == "not proved"
    assert global_stability(model("sir"), values("sir", beta=0.12)).verdicts[0].status == "proved"  # R0 is just 1


def test_rows_whose_routh_hurwitz_conditions_a_theorem_settles():
    def settled(name):
        return [found.row.name for found in settle_by_global_theorem(stability(named(name))).rows if found.settled_by]

    assert settled("sun_cholera") == ["E1"] and settled("nowak_ctl") == ["E2"]
    assert settled("rosenzweig_macarthur") == settled("zhou") == []


def starred(text):
    return substitute(parse_expression(text), {f"{s}s": Sym(s + STAR) for s in "SEIR"})


def test_an_authors_threshold():
    def is_proved(operator, right):
        return proves_attraction(
            model("sir"), ["S"], [Compare(starred("beta*Lambda/(mu*(mu + gamma))"), operator, starred(right))]
        )

    assert is_proved("<=", "1") and is_proved("<", "1/2") and not is_proved("<", "2")
    assert proves_attraction(model("sir"), ["S", "I", "R"])
    assert not proves_attraction(model("rosenzweig_macarthur"), ["R", "C"])


@pytest.mark.parametrize(("weight", "outcome"), [("(mu + sigma)/sigma", ()), ("mu/sigma", None)])
def test_an_authors_volterra_function(weight, outcome):
    function = starred(f"S - Ss*log(S) + E - Es*log(E/Es) + {weight}*(I - Is - Is*log(I/Is))")
    assert next(regions_of_descent(named("seir_saturated"), ["S", "E", "I"], function), None) == outcome


def test_an_authors_linear_function():
    below = [Compare(starred("beta*b*eps/(d*(d + eps)*(d + gamma))"), "<=", starred("1"))]
    estimates = next(regions_of_descent(model("seirs"), ["S"], starred("eps*E + (d + eps)*I"), below))
    assert [to_text(estimate.inequality) for estimate in estimates] == ["S <= b/d"]
    assert not list(regions_of_descent(model("seirs"), ["S"], starred("E + I"), below))


@pytest.mark.parametrize("name", ["sun_cholera", "sirs", "vector_host", "competition", "rosenzweig_macarthur"])
def test_the_views_name_every_symbol(name):
    found = result(name)
    text = Terminal().render(GLOBAL_STABILITY.document(found))
    latex = LatexLayout(found.model, Page()).render(GLOBAL_STABILITY.paper(found))
    assert "#" not in text and "star" not in latex.replace("start", "")
    assert latex.count(r"\begin{proof}") == len(found.theorems) + len(found.cycles) + bool(found.no_cycle)


def test_the_command():
    found = run_json("global", "model=sir")
    assert found["stars"]["S"] == "S_star"
    assert [(t["equilibrium"], t["method"], t["if"]) for t in found["theorems"]] == [
        ("E0", "lyapunov", ["R0 <= 1"]),
        ("E1", "lyapunov", []),
    ]
