"""The public functions give what the commands give, as SymPy, NumPy and Matplotlib objects."""

import io
import json
import pickle
import re
import subprocess
import sys
from functools import cache

import numpy as np
import pytest
import sympy
from matplotlib.figure import Figure
from support import ENVIRONMENT, ROOT, run, run_json

import ecoepi_cli as eco

ZHOU, SIR = eco.load_model("zhou"), eco.load_model("sir")
CLAIMS = ROOT / "examples/mutamar_claims.yaml"
beta, gamma, mu, Lambda = sympy.symbols("beta gamma mu Lambda")
# Each call, with the command line that asks the same.
CALLS = {
    "stability model=zhou beta=8": lambda: eco.points(ZHOU, {"beta": 8}),
    "r0 model=sir --numeric": lambda: eco.next_generation(SIR, {}),
    "bounds model=zhou": lambda: eco.bounds(ZHOU),
    "global model=sir": lambda: eco.global_stability(SIR),
    "simulate model=sir I=0.1 --until 900": lambda: eco.simulate(SIR, {"I": 0.1}, until=900),
    "phase model=sir --axes S,I --start 1,1,0": lambda: eco.phase(SIR, axes=["S", "I"], starts=[(1, 1, 0)]),
    "cycles model=zhou beta=8": lambda: eco.cycles(ZHOU, {"beta": 8}),
    "cycles model=zhou beta=1:3": lambda: eco.cycles(ZHOU, {"beta": (1, 3)}),
    "simulate model=zhou beta=2:8 --lyapunov --grid 3 --until 50": lambda: eco.orbit_diagram(
        ZHOU, {"beta": (2, 8)}, grid=3, until=50
    ),
    "bifurcation model=sir beta=0.01:1": lambda: eco.bifurcations(SIR, {beta: (0.01, 1)}),
    "bifurcation model=sir beta": lambda: eco.thresholds(SIR, beta),
    "map model=sir beta=0.01:1 mu=0.01:1 --grid 9 --log mu": lambda: eco.stability_map(
        SIR, {"beta": (0.01, 1), "mu": (0.01, 1)}, grid=9, log="mu"
    ),
    "sensitivity model=sir beta=0.2:1 --of I": lambda: eco.sensitivity(SIR, {"beta": (0.2, 1)}, of="I"),
}


@cache
def result(start):
    (call,) = [call for line, call in CALLS.items() if line == start or line.startswith(start + " ")][:1]
    return call()


def assert_typesets(shown):
    """One formula, balanced, and free of what only a real TeX knows."""
    latex = shown._repr_latex_()
    bare = re.sub(r"\\[\\{}$]", "", latex)
    assert re.fullmatch(r"\$[^$\n]+\$", bare)
    assert (bare.count("{"), bare.count(r"\begin")) == (bare.count("}"), bare.count(r"\end"))
    assert not re.search(r"\\(ref|label|cite|ecocite|allowbreak|ensuremath|itshape|qedhere|section)|tabular", bare)
    assert not re.search(r"\\text(bf)?\{[^}]*[\\_%&#^]", latex)


@pytest.mark.parametrize("line", CALLS)
def test_a_call_gives_what_its_command_gives(line):
    found, printed = result(line), run_json(*line.split())
    data = json.loads(json.dumps(found.to_dict()))
    for key in set(data) - {"equilibria", "absent"}:  # the command adds the symbolic conditions to these
        assert data[key] == printed[key]
    assert_typesets(found)
    if hasattr(found, "figure"):
        assert isinstance(figure := found.figure(), Figure)
        figure.savefig(io.BytesIO(), format="svg")


def test_formulas_are_sympy():
    assert result("r0").reproduction[0].formula.equals(Lambda * beta / (mu * (gamma + mu)))
    assert result("bounds").bounds["S"] == sympy.Symbol("K")
    endemic = result("global").theorems[-1]
    stars = {sympy.Symbol(state): star for state, star in result("global").stars.items()}
    assert endemic.function.subs(stars) == 0
    threshold = result("bifurcation model=sir beta").thresholds[0]
    assert threshold.equation.rhs.subs(threshold.definitions).equals(mu * (gamma + mu) / Lambda)


def test_numbers_are_numpy():
    solution = result("simulate")
    assert sum(solution.states.values()) == pytest.approx(1 + 0.09 * np.exp(-0.02 * solution.t))
    assert (solution.fate, solution.equilibrium) == ("equilibrium", "E1")
    (cycle,) = result("cycles").cycles
    again = eco.simulate(ZHOU, {"beta": 8} | {s: x[0] for s, x in cycle.orbit.items()}, until=cycle.period)
    assert again.states["S"] == pytest.approx(cycle.orbit["S"], abs=1e-4)
    plane = result("map")
    is_endemic = 0.02 * plane.x[None, :] > (plane.y * (0.1 + plane.y))[:, None]
    assert ((plane.cells == plane.regions.index(("E1",))) == is_endemic).all()
    (point,) = result("bifurcation model=sir beta=0.01:1").bifurcations
    assert (point.type, point.value, point.direction) == ("transcritical", pytest.approx(0.12), "forward")


def test_verify_and_latex():
    found = eco.verify(CLAIMS)
    assert [claim.status for claim in found.claims] == re.findall(
        r'"status": "(\w+)"', run("verify", CLAIMS, "--format", "json").stdout
    )
    text = eco.latex(SIR, {"beta": (0.01, 1)}, standalone=True)
    assert text == run("latex", "model=sir", "beta=0.01:1", "--standalone").stdout
    assert_typesets(found)
    assert_typesets(text)


def test_the_released_results_are_still_plain_and_now_show():
    rows, found = eco.stability(ZHOU), eco.points(ZHOU)
    assert isinstance(rows, list)
    assert pickle.loads(pickle.dumps((rows, found))) == (rows, found)
    assert "beta" in rows[4]._repr_latex_()
    polynomial, variable = eco.charpoly(ZHOU, "E0")
    assert polynomial.subs(variable, sympy.Symbol("r")) == 0
    others = ZHOU, rows[1:3], found.equilibria, found.equilibria[0], eco.r0(ZHOU), eco.routh_hurwitz(SIR, "E1")
    for shown in (rows, *rows, *others, eco.equilibria(SIR)):
        assert_typesets(shown)


def test_words_stay_words_in_a_notebook():
    words = r"a_b 5% $x$ \input{z} & #1 ^ ~"
    assert_typesets(eco.make_model({"é_1": "-é_1"}, description=words, source=words))


@pytest.mark.filterwarnings("ignore")
def test_a_model_from_latex_or_from_sympy(tmp_path):
    (tmp_path / "decay.tex").write_text(r"\begin{align} \frac{dx}{dt} &= \beta - \mu x \end{align}")
    x = sympy.Symbol("x")
    for found in (eco.import_model(tmp_path / "decay.tex"), eco.make_model({x: beta - mu * x})):
        assert eco.equilibria(found, {mu: sympy.Rational(1, 2)})[0].coordinates == {"x": 2 * beta}


def test_values_from_a_file_and_a_scenario():
    from_file = eco.points(ZHOU, ROOT / "examples/zhou_coexistence.yaml")
    assert from_file == eco.points(ZHOU, scenario="coexistence") != eco.points(ZHOU, scenario="disease_free")


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: eco.bifurcations(SIR, {"beta": 1}), "takes one range"),
        (lambda: eco.bifurcations(SIR, {"betta": (0, 1)}), "Did you mean beta"),
        (lambda: eco.bifurcations(SIR, {"beta": (1, 0)}), "low below high"),
        (lambda: eco.simulate(SIR, {"beta": (0, 1)}), "takes no range"),
        (lambda: eco.simulate(SIR, scenario="threshold"), "2 parameter sets"),
        (lambda: eco.simulate(SIR, until=-1), "positive"),
        (lambda: eco.simulate(SIR, method="rk5"), "Did you mean rk4"),
        (lambda: eco.phase(SIR, starts=[(1, 1)]), "each of S, I, R"),
        (lambda: eco.thresholds(SIR, "beta", {"beta": 1}), "not a free parameter"),
        (lambda: eco.stability(SIR, {"S": 1}), "no parameter 'S'"),
        (lambda: eco.latex(SIR, only="map"), "two ranges"),
    ],
)
def test_bad_calls(call, message):
    with pytest.raises(eco.InputError, match=message):
        call()


def test_a_command_waits_for_no_heavy_library():
    code = "import sys, ecoepi_cli.cli.commands.equilibria, ecoepi_cli.cli.commands.writing; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], env=ENVIRONMENT, capture_output=True, text=True, check=True)
    assert {"sympy", "scipy", "matplotlib"}.isdisjoint(loaded.stdout.split())


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: eco.simulate(SIR, until="a"), "until must be a number"),
        (lambda: eco.phase(SIR, starts=[1, 2, 3]), "list of points"),
        (lambda: eco.stability_map(SIR, {"beta": (1, 2), "mu": (1, 2)}, grid="5"), "whole number"),
        (lambda: eco.equilibria(SIR, "x.yaml"), "dictionary"),
        (lambda: eco.sensitivity(SIR, of=["S", "I"]), "one name"),
        (lambda: eco.sensitivity(SIR, spread="wide"), "spread must be a number"),
        (lambda: eco.bounds({"x": "-x"}), "make_model"),
    ],
)
def test_an_argument_of_the_wrong_type_is_refused(call, message):
    with pytest.raises(eco.InputError, match=message):
        call()


def test_a_name_serves_for_a_model(tmp_path):
    assert eco.r0("sir") == eco.r0(SIR)
    assert eco.simulate("sir", until=1).final == eco.simulate(SIR, until=1).final
    assert eco.thresholds("sir", "beta").thresholds[0].type == "transcritical"
    assert eco.latex("sir", only="equilibria") == eco.latex(SIR, only="equilibria")
    (tmp_path / "claims.yaml").write_text("claims: [{name: free, equilibrium: {S: Lambda/mu, I: 0, R: 0}}]")
    assert eco.verify(tmp_path / "claims.yaml", "sir").claims[0].status == "proved"
