"""In a section, one name has one meaning, and no two names look alike."""

import re
from dataclasses import replace

import pytest
from meanings import clashes
from sections import section
from support import long_except, model, run, typed

from ecoepi_cli.formula.expression import Sym
from ecoepi_cli.formula.parser import parse_expression
from ecoepi_cli.render.document import Equation, Formulas, Label, Section, Vector, say
from ecoepi_cli.render.latex.layout import latex_document
from ecoepi_cli.render.latex.page import Page
from ecoepi_cli.render.latex.symbols import SymbolTable
from ecoepi_cli.render.plain import plain_text
from ecoepi_cli.render.views import global_stability as attraction
from ecoepi_cli.render.views.names import Names
from ecoepi_cli.render.vocabulary import Vocabulary
from ecoepi_cli.theory.global_stability import global_stability

# Between them: several disease-free equilibria, several Lyapunov functions, totals, cycles, thresholds and switches.
REQUESTS = [
    "zhou", "zhou beta=8", "zhou beta", "seirs", "seirs beta", "two_strain", "ivlev_harvest", "gompertz", "bazykin",
    "ratio_dependent", "reserved_names", "sun_cholera", "liu_avian", "nowak_ctl", "dengue_aquatic", "lou", "mondal",
]  # fmt: skip
QUICK_REQUESTS = ["zhou", "seirs", "seirs beta", "two_strain", "ivlev_harvest", "gompertz", "ratio_dependent"]
SIR = typed({"S": "L - b*S*I - m*S", "I": "b*S*I - (m + g)*I", "R": "g*I - m*R"})


def definition(name, text):
    return Formulas([Equation(Sym(name), parse_expression(text))])


def text_of(blocks):
    return [plain_text(block.rows if isinstance(block, Formulas) else block.text) for block in blocks]


@pytest.mark.parametrize("words", long_except(QUICK_REQUESTS, REQUESTS))
def test_one_name_has_one_meaning(words):
    name, *rest = words.split()
    assert clashes(model(name), section(name, *rest)) == []


@pytest.mark.parametrize(
    ("blocks", "fault"),
    [
        ([definition("L1", "S + m"), definition("L1", "I + m")], "two definitions"),
        ([definition("N", "S + I + R"), Formulas([Equation(Sym("N*"), parse_expression("S + I"))])], "two sums"),
        ([definition("C1", "m + g"), say(Label("C1"))], "look alike"),
        ([definition("R0", "b/m"), definition("R_0", "g/m")], "look alike"),
        ([say(Equation(Label(name), Vector((Sym("S*"),)))) for name in ("E0", "E1")], "is used at"),
        ([say(Sym("D1"))], "never defined"),
    ],
)
def test_a_clash_is_noticed(blocks, fault):
    assert any(fault in found for found in clashes(SIR, blocks))


def test_a_theorem_cites_the_number_that_an_earlier_one_defined():
    found = global_stability(model("dengue_aquatic"))
    assert clashes(found.model, attraction.paper(found)) == []


def test_a_name_is_shared_only_with_the_same_meaning():
    vocabulary = Vocabulary(SIR)
    vocabulary.passage([definition("k1", "m + g"), definition("N", "S + I"), definition("D1", "k1*N")])
    later = vocabulary.passage([definition("k1", "g + m"), definition("N", "S + I + R"), definition("D1", "k1*N")])
    assert text_of(later) == ["k1 = g + m", "W = S + I + R", "D2 = k1*W"]


def test_a_series_gives_way_to_a_cycle_and_is_cited_by_its_new_name():
    vocabulary = Vocabulary(SIR)
    vocabulary.reserve_labels([say(Label("C1"))])
    first = vocabulary.passage([definition("C1", "m + g"), definition("C2", "m*g")])
    later = vocabulary.passage([say(Sym("C2"))], cited={"C2": parse_expression("m*g")})
    assert text_of([*first, *later]) == ["B1 = m + g", "B2 = m*g", "B2"]


def test_an_abbreviation_in_the_states_is_defined_at_each_equilibrium():
    names = Names(SIR, {"D1": parse_expression("b*S + m")}, interior="E2")

    def write():
        return [say(Sym("D1")), *names.where(Sym("D1"))]

    blocks = [*names.at("E0", write), *names.at("E2", write), *names.at("E0", write)]
    text = latex_document([Section(SIR, blocks)], Page())
    assert re.findall(r"D_.* = .*m", text) == ["D_{1} = b S^{0} + m", "D_{1}^{*} = b S^{*} + m"]
    assert re.findall(r"\$(.*)\$", text) == ["D_{1}", "D_{1}^{*}", "D_{1}"]


def test_a_value_at_an_equilibrium_looks_like_no_parameter():
    symbols = SymbolTable(replace(typed({"S": "S0 - S*K"}), latex={"S0": "S^0", "K": "S^{*}"}))
    assert [symbols["S*E0"], symbols["S*"], symbols["S*E2"]] == ["S^{0*}", "S^{**}", "S^{(2)}"]


def test_sensitivity_on_the_boundary_has_no_star_and_no_second_p(tmp_path):
    (tmp_path / "m.yaml").write_text("equations: {x: 'x*(1 - x/p - y)', y: 'y*(x - d)'}\nparameters: {p: 1, d: 3}\n")
    text = run("sensitivity", "model=m.yaml", "--samples", "50", "--format", "latex", cwd=tmp_path).stdout
    assert r"\partial x^{(1)}/\partial \theta" in text
    assert "x^{*}" not in text


def test_each_piece_has_its_own_values(tmp_path):
    (tmp_path / "m.yaml").write_text(
        "equations: {S: 'L - b*S*I - m*S', I: 'b*S*I - (m + g)*I - r*min(I, c)'}\ninfected: [I]\n"
    )
    text = run("latex", "model=m.yaml", "--only", "equilibria,stability", cwd=tmp_path).stdout
    first, second = (set(re.findall(r"I\^\{(.*?)\}", piece)) - {"2"} for piece in text.split("{Piece ")[1:])
    assert first
    assert second
    assert first.isdisjoint(second)
