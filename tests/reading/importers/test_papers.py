"""A paper is imported without guessing: every derivative is accounted for, and only stated values are taken."""

import zipfile
from fractions import Fraction

import pytest

from ecoepi_cli.errors import InputError
from ecoepi_cli.formula.syntax import to_text
from ecoepi_cli.reading import pandoc
from ecoepi_cli.reading.importers import import_file, notes, word
from ecoepi_cli.reading.importers.latex import read_latex
from ecoepi_cli.render.views.importing import registry_text

MODEL = "\\[ \\dot x = a - bx \\]\n"


def rates(text, line=None):
    return {state: to_text(rate, "^") for state, rate in read_latex(text, "p.tex", line).rates.items()}


def values(text):
    draft = read_latex(MODEL + text, "p.tex")
    return {name: float(value) for name, value in (draft.parameters | draft.initial).items() if value is not None}


@pytest.mark.parametrize(
    "display",
    [
        r"\boxed{\begin{aligned} \frac{dx}{dt} &= a - bx \end{aligned}}",
        r"{\displaystyle {\frac{dx}{dt}} = {} a {}- bx}",
        r"\Dot{x} = a \textcolor{red}{- bx}",
        r"\overset{.}{x} = a {\color{red} - bx}",
        r"\dot x = a \underbrace{- bx}_{\text{deaths}}",
        r"\dot x = \text{all births} - \text{all deaths} = a - bx",
        r"\resizebox{5cm}{!}{$\dot x = a - bx$}",
    ],
)
def test_wrappers_change_nothing(display):
    assert rates(rf"\[ {display} \]") == {"x": "a - b*x"}


def test_marks_are_parts_of_names():
    assert rates(r"\[ x' = N^\infty - S^0 x - k1 x \]") == {"x": "N_infty - S_0*x - k1*x"}
    assert rates(r"\[ \dot y_{-1} = -y_{-1} \]") == {"y_m1": "-y_m1"}


def test_a_power_before_the_time_called_capital_t():
    assert rates(r"\[ \frac{dS}{dT} = -S^2(T) \]") == {"S": "-S^2"}


def test_one_display_for_each_equation_is_one_system_without_its_total():
    paper = r"""The healthy obey \[ S' = -SI \]

    The sick obey \[ I' = SI - I \]

    The immune obey \[ R' = I \]

    So the total $N = S + I + R$ obeys \[ N' = -I \]"""
    assert list(rates(paper)) == ["S", "I", "R"]


def test_a_marked_name_is_no_use_of_a_state_and_a_total_may_be_prose():
    draft = read_latex(r"\[ S' = M^* - S/N \\ I' = S \] where N = S+I holds. Also \[ M' = -M \]", "p.tex")
    assert (list(draft.rates), list(draft.lets)) == (["S", "I"], ["N"])


def test_a_model_that_is_built_up_is_not_mixed_with_its_steps():
    paper = r"\[ x' = x \] and predators alone \[ y' = -y \] so with both \[ x' = x - xy \] \[ y' = xy - y \]"
    assert rates(paper) == {"x": "x - x*y", "y": "x*y - y"}


def test_every_derivative_is_accounted_for():
    paper = "\\[ x' = x \\]\nThen we have\n\\[ x' = -xy \\\\\n y' = xy \\\\\n \\dot z + z = y \\]\nSo $\\dot x < 0$."
    draft = read_latex(paper, "p.tex")
    assert draft.remarks[:3] == [
        notes.SystemTaken(notes.SystemLabel(3, ("x", "y")), notes.Choice.LARGEST),
        notes.OtherSystem(notes.SystemLabel(1, ("x",)), 1),
        notes.DerivativesPassedOver((6,)),
    ]
    assert draft.omissions == [notes.UnreadDerivatives((5,))]
    assert rates(paper, line=1) == {"x": "x"}


def test_an_unreadable_system_gives_way_only_with_a_warning_and_not_to_its_subsystem():
    general = "\\[ x' = f(x, y) \\\\ y' = g(x, y) \\]\n"
    (warning,) = read_latex(general + r"\[ x' = -y \\ y' = x \]", "p.tex").omissions
    assert warning == notes.UnreadableSystem(1, "f(x,y) is a function that is not defined")
    with pytest.raises(InputError, match="--line 2 takes the system in x"):
        read_latex(general + r"\[ x' = -x \]", "p.tex")


def test_a_parameter_with_a_rate_elsewhere_and_a_word_get_warnings():
    paper = "\\[ x' = birth - xy \\]" + r"\[ 1 \] so that" * 4 + "\n\\[ y' = -y \\]"
    assert read_latex(paper, "p.tex").omissions == [notes.WordAsProduct("birth"), notes.RateOfParameter("y", 2)]


def test_definitions_of_an_earlier_model_are_not_taken_but_a_forcing_is():
    paper = "\\[ b(t) = \\cos t \\] Let $N = S + I$.\n\n\\[ S' = -I \\\\ I' = I \\]\n\n"
    paper += "\\[ S' = -b(t)/N \\\\ E' = S \\\\ I' = E \\]"
    assert list(read_latex(paper, "p.tex").lets) == ["b"]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("We use $a$=5 and b = 0.1. Later we also use $a = 0$.", {"a": 5, "b": 0.1}),
        (r"Take $a =$ 2, $b = 0.5 \text{ day}^{-1}$ and $x(0) = 0$.", {"a": 2, "b": 0.5, "x": 0}),
        ("Dipilih $a = 0,5$.", {"a": 0.5}),
        ("If we take $a = 1$ and $b = 2$, it is stable.", {}),
        ("Jika $a = 1$ dan $b = 2$, maka stabil.", {}),
        ("We set $b = 0$.", {}),
        ("It is lost at $b = 3$.", {}),
        (r"\begin{figure}\caption{We use $a = 1$, $b = 2$.}\end{figure}", {}),
        ("We take $a = 2$ million and $b = 1$--$3$.", {}),
    ],
)
def test_only_a_plain_statement_gives_a_value(text, expected):
    assert values(text) == expected


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        (r"No & Symbol & Source & Value \\ 1 & $a$ & 2019 & 0.5 \cite{c} \\ 2 & $x(0)$ & & 9", {"a": 0.5, "x": 9}),
        (r"Parameter & Sensitivity index \\ $a$ & 1 \\ $b$ & -1", {}),
        (r"$a$ & \SI{0.5}{day^{-1}} \\ $b$ & \num{2}", {"a": 0.5, "b": 2}),
        (r"$a$ & 1 & $b$ & 2", {"a": 1, "b": 2}),
        (r"$a$ & $b$ \\ 1 & 2", {"a": 1, "b": 2}),
        (r"Name & Value \\ Death rate ($b$) & 2", {"b": 2}),
    ],
)
def test_headings_say_which_numbers_are_values(rows, expected):
    assert values(rf"\begin{{tabular}}{{llll}} {rows} \end{{tabular}}") == expected


def test_conflicting_values_are_listed_in_the_file(tmp_path):
    path = tmp_path / "p.tex"
    path.write_text(MODEL + "Take $a = 3$.\n\\begin{tabular}{ll} $a$ & 2 \\end{tabular}\nIf $b = 0$, it grows.")
    text = registry_text(import_file(path))
    assert "# a = 2 (line 3) is taken. The paper also has 3 (line 2)." in text
    assert "b = 0 (line 4)" in text


def test_a_word_file_with_a_table(tmp_path):
    source = "$$\\frac{dx}{dt} = a_1 - bx$$\n\n$\\dot y = x - cy$ (2)\n\nA rise of 5% costs \\$3, with c = 4.\n\n"
    source += "| Symbol | Value |\n|--|--|\n| a~1~ | 2 |\n| $b$ | 5 × 10^-1^ |\n"
    program, _ = pandoc.find_pandoc()
    path = tmp_path / "p.docx"
    path.write_bytes(pandoc.run_pandoc(program, ["--to=docx", "--output=-"], source.encode()))
    draft = import_file(path).draft
    assert (list(draft.rates), draft.parameters) == (["x", "y"], {"a_1": 2, "b": Fraction(1, 2), "c": 4})


def test_a_word_file_that_cannot_be_read(tmp_path, monkeypatch):
    path = tmp_path / "p.docx"
    path.write_text("x' = x")
    with pytest.raises(InputError, match="no Word file"):
        import_file(path)
    zipfile.ZipFile(path, "w").close()
    monkeypatch.setattr(word, "find_pandoc", pandoc.find_pandoc.__wrapped__)
    monkeypatch.setattr(pandoc, "find_spec", lambda _: None)
    monkeypatch.setenv("PATH", "")
    with pytest.raises(InputError, match=r"ecoepi\[word\]"):
        import_file(path)


@pytest.mark.parametrize(
    ("prose", "names"),
    [
        ("where $h$ is the force of infection and $N$ denotes the total human population.", ["h", "N"]),
        (r"The total population size, \(N(t)\), is large.", ["N"]),
        ("$N$ is the total population and $h$ a rate.", ["N"]),
        ("$N$ is the total population. We take $N = 100$.", []),
        ("Here $S + I = N$.", ["N"]),
        ("Here $N(t)$ counts the living.", ["N"]),
        ("Here N is the total population.", ["N"]),
        ("Here $N = S + I + R$.", ["R"]),
    ],
)
def test_a_name_that_varies_is_no_constant_without_a_warning(prose, names):
    draft = read_latex(r"\[ S' = -hS/N \\ I' = hS/N \] " + prose, "p.tex")
    assert [note.parameter for note in draft.omissions] == names


def test_an_unreadable_formula_further_off_is_named():
    draft = read_latex("\\[ S' = -hS \\]\n\nA rate.\n\nIt is \\[ h = \\sum_j b_j \\]", "p.tex")
    assert notes.FormulaNotTaken("h", 5) in draft.remarks


def test_a_second_formula_for_a_name_and_an_increment_get_warnings():
    paper = "\\[ S' = -hS \\] where \\[ h = \\Delta b S \\]\n\nor else \\[ h = cS^2 \\]"
    assert read_latex(paper, "p.tex").omissions == [notes.RivalDefinition("h", 3), notes.DeltaAsFactor()]


def test_brackets_and_definitions_as_they_come_from_word():
    draft = read_latex(r"\[ S' = -\left\lbrack h + g \right\rbrack S \\ h {: =} aS \\ g: = bS \]", "p.tex")
    assert (to_text(draft.rates["S"]), list(draft.lets)) == ("-(h + g)*S", ["h", "g"])


def test_a_system_with_a_name_before_its_brace():
    assert rates(r"\[ X_\mu = \begin{cases} \dot x = -y \\ \dot y = x \end{cases} \]") == {"x": "-y", "y": "x"}


def test_a_page_break_parts_systems_unless_they_are_coupled():
    assert list(rates(r"\[ x' = -y \\ y' = x \] \newpage \[ z' = -z \]")) == ["x", "y"]
    assert list(rates(r"\[ x' = -y \\ y' = z \] \newpage \[ z' = -z \]")) == ["x", "y", "z"]


def test_an_estimated_range_does_not_hide_the_values():
    table = r"\begin{tabular}{lll} Name & Estimated range & Used \\ $a$ & $[1, 3]$ & 2 \end{tabular}"
    assert values(table) == {"a": 2}
