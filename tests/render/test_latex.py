import re
import shutil
import subprocess
from functools import cache

import pytest
from support import PAPERS, REGISTRIES, ROOT, long_except, model, run, typed

from ecoepi_cli.formula.parser import parse_expression
from ecoepi_cli.paper import USUAL_PARTS, paper
from ecoepi_cli.reading.request import Request
from ecoepi_cli.reading.settings import Plan
from ecoepi_cli.render.latex.formulas import FormulaPrinter
from ecoepi_cli.render.latex.math_list import to_latex
from ecoepi_cli.render.latex.page import Page
from ecoepi_cli.render.latex.symbols import SymbolTable
from ecoepi_cli.render.manuscript import latex_text

needs_tex = pytest.mark.skipif(
    not shutil.which("pdflatex"), reason="pdflatex is not on PATH; install texlive-latex-recommended"
)
MODELS = [*REGISTRIES[0].entries, *REGISTRIES[2].entries, "stages", "sir_closed", "enzyme", "gompertz"]


def written(subject):
    return paper(Plan(Request(numeric=True), model=subject))


@cache
def in_symbols(name):
    """Miswanto's three global theorems take two more pages, which the limit does not count."""
    parts = USUAL_PARTS[: USUAL_PARTS.index("global")] if name == "miswanto" else USUAL_PARTS
    return paper(Plan(Request(), model=model(name)), parts)


def compile_cleanly(text, folder, options=None):
    """Gives the number of pages. With `options`, the text is a fragment for the plain article class."""
    if options is not None:
        text = (
            f"\\documentclass[{options}]{{article}}\n\\usepackage{{amsmath,amssymb,amsthm,booktabs}}\n"
            f"\\begin{{document}}\n{text}\\end{{document}}\n"
        )
    (folder / "t.tex").write_text(text, encoding="ascii")
    for mode in (["-draftmode"], []):  # the first run only collects the labels, and need write no PDF
        command = ["pdflatex", "-interaction=nonstopmode", *mode, "t.tex"]
        done = subprocess.run(command, cwd=folder, capture_output=True, check=False)
    log = done.stdout.decode(errors="replace")
    assert done.returncode == 0, re.findall(r"(?m)^!.*\n.*", log)
    assert [excess for excess in re.findall(r"Overfull \\[hv]box \(([\d.]+)pt", log) if float(excess) > 5] == []
    assert not re.search("undefined|multiply|Float too large", log)
    return int(re.search(r"\((\d+) page", log)[1])


@needs_tex
@pytest.mark.parametrize("name", long_except(["sir", "rosenzweig_macarthur", "reserved_names"], MODELS))
def test_fragments_fit_one_and_two_columns(name, tmp_path):
    subject = written(model(name))
    assert compile_cleanly(latex_text([subject], Page()), tmp_path, "")
    assert compile_cleanly(latex_text([subject], Page(is_column=True)), tmp_path, "twocolumn")


@needs_tex
@pytest.mark.parametrize(("name", "most"), [("zhou", 7), ("miswanto", 6)])
@pytest.mark.parametrize("is_column", [False, True])
def test_lengths(name, most, is_column, tmp_path):
    assert compile_cleanly(latex_text([in_symbols(name)], Page(is_column, is_standalone=True)), tmp_path) <= most


@needs_tex
@pytest.mark.long
def test_each_command_and_two_models_in_one_document(tmp_path):
    calls = [
        "latex model=sir --only equilibria,jacobian",
        "stability model=zhou",
        "stability model=zhou beta=1,8",
        "show model=seirs",
        "routh-hurwitz model=mutamar --at all",
        "charpoly model=seirs --numeric",
        "r0 model=miswanto",
        "bounds model=holling3",
        "global model=rosenzweig_macarthur",
        "sensitivity model=seirs",
        "cycles model=zhou beta=1:3",
        "bifurcation model=fardinah phi=0.05:0.5",
        "bifurcation model=sir beta",
        "simulate model=zhou beta=8 --until 600",
        "map model=sir beta=0.01:1 mu=0.01:1 --grid 10",
    ]
    fragments = [run(*call.split(), "--format", "latex", "--width", "column").stdout for call in calls]
    fragments.append(run("verify", ROOT / "examples/zhou_claims.yaml", "--format", "latex", "--width", "column").stdout)
    assert all(fragment.startswith("% Made by ecoepi") for fragment in fragments)
    assert compile_cleanly("\\clearpage\n".join(fragments), tmp_path, "twocolumn")


@needs_tex
def test_text_stays_text(tmp_path):
    words = r"A & B 50% x_1 #1 $5 \input{x} {a} ~ ^^5c é ñ ß β Ω – “q” <b> [c] 中"
    subject = typed(
        {"é_1": "r*é_1*(1 - é_1/K)"},
        title=words,
        description=words,
        source=words,
        states={"é_1": words},
        parameters={"r": 1, "K": 2},
    )
    text = latex_text([written(subject)], Page(is_standalone=True))
    assert r"\input" not in text
    assert compile_cleanly(text, tmp_path)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("r*S*(1 - (S + I)/K)", r"r S \left( 1 - \frac{S + I}{K} \right)"),
        ("beta1*K_2*lambda*xs^2", r"\beta_{1} K_{2} \lambda x_s^{2}"),
        ("a - (b - c)", "a - (b - c)"),
        ("2*3*mu_h", r"2 \cdot 3 \mu_{h}"),
    ],
)
def test_typography(text, expected):
    assert to_latex(FormulaPrinter(SymbolTable(model("miswanto")), 300).typeset(parse_expression(text))).replace(
        " ", ""
    ) == expected.replace(" ", "")


def test_our_symbols_avoid_the_models():
    subject = typed({"E": "lambda*J11 - A1*E*R0 - E", "R0": "E - B*R0"})
    found = paper(Plan(Request(), model=subject)).stability.rows[0]
    assert found.linearisation.variable == "xi"
    assert {name[0] for name in found.definitions}.isdisjoint("JAB")
    assert SymbolTable(subject).label("E1") == r"\mathcal{E}_{1}"


@pytest.mark.parametrize("name", PAPERS)
def test_outputs_are_current(name, tmp_path):
    assert run("report", f"model={name}", "--no-pdf", cwd=tmp_path).returncode == 0
    made, kept = ((folder / "outputs" / name / "report.tex").read_text() for folder in (tmp_path, ROOT))
    assert made == kept, "outputs/ is stale: docs/contributing.md gives the command that rebuilds it"
