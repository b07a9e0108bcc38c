"""A document says the same in each language, and an Indonesian one has no English left in it."""

import io
import json
import re
import shutil
import subprocess
import zipfile
from collections import Counter
from functools import cache

import polib
import pytest
from catalogue import FOLDER
from support import run, typed

import ecoepi_cli as eco
from ecoepi_cli.formula.expression import Compare, Expr, Junction, Sym
from ecoepi_cli.formula.parser import parse_condition, parse_expression
from ecoepi_cli.render.document import (
    AppendixBlock,
    Code,
    Equation,
    Formulas,
    Label,
    Notation,
    Section,
    Status,
    TheoremBlock,
    Vector,
    appendix_reference,
    say,
    series,
)
from ecoepi_cli.render.latex.layout import LatexLayout, latex_document
from ecoepi_cli.render.latex.page import Page
from ecoepi_cli.render.plain import plain_text
from ecoepi_cli.render.renaming import parts_of
from ecoepi_cli.render.terminal import Terminal
from ecoepi_cli.render.text.catalogue import PLACEHOLDER, each_in_english, speaking, words
from ecoepi_cli.render.word import word_document

PREY = "rosenzweig_macarthur"
SMALL = {"x": "x*(1 - x)"}

# A small call for each kind of document: the function, the model, and the other arguments.
CALLS = {
    "equilibria": (eco.equilibria, "zhou", {}),
    "stability": (eco.stability, "zhou", {}),
    "points": (eco.points, "zhou", {}),
    "reproduction": (eco.next_generation, "zhou", {}),
    "bounds": (eco.bounds, PREY, {}),
    "global": (eco.global_stability, "sir", {}),
    "thresholds": (eco.thresholds, PREY, {"parameter": "K"}),
    "bifurcations": (eco.bifurcations, PREY, {"values": {"K": (0.01, 0.3)}}),
    "simulation": (eco.simulate, "sir", {"samples": 20}),
    "phase": (eco.phase, PREY, {"count": 2, "until": 20}),
    "cycles": (eco.cycles, PREY, {"values": {"K": 0.2}}),
    "branches": (eco.cycles, PREY, {"values": {"K": (0.12, 0.15)}}),
    "orbits": (eco.orbit_diagram, "sir", {"values": {"beta": (0.3, 0.5)}, "grid": 3, "until": 50}),
    "map": (eco.stability_map, "sir", {"values": {"beta": (0.05, 0.5), "gamma": (0.05, 0.5)}, "grid": 10}),
    "sensitivity": (eco.sensitivity, "sir", {"samples": 30}),
    "epidemic paper": (eco.latex, "sir", {}),
    "predator paper": (eco.latex, PREY, {}),
    "numerical paper": (eco.latex, "sir", {"values": {"beta": 0.4}}),
}

# Words of the English templates that rightly stand in Indonesian text too: as functions, parameters or names.
SHARED_WORDS = {"exp", "log", "max", "min", "det", "div", "beta", "gamma", "alpha", "lambda", "van", "den"}
NOT_READ_IN_LATEX = re.compile(
    r"(?<!\\)%.*|\\ifcsname \w+|\\[a-zA-Z]+\[[^]]*\]|"
    r"\\(begin|end|label|ref|ecocite|cite|newtheorem|newcounter|refstepcounter|texttt)\{[^}]*\}|\\[a-zA-Z]+"
)


@cache
def document(kind, language):
    function, name, arguments = CALLS[kind]
    result = function(eco.load_model(name), **arguments, lang=language)
    shown = getattr(result, "_whole", result)
    return Section(shown._model, shown._blocks)


def words_in(sentences):
    return set(re.findall(r"(?<![\w-])[a-z]{2,}(?!\w)", sentences.lower()))


@cache
def english_words():
    """The words that the templates have and no translation has."""
    english = set()
    indonesian = set()
    for entry in polib.pofile(str(FOLDER / "id.po")):
        english |= words_in(PLACEHOLDER.sub("", f"{entry.msgid} {entry.msgid_plural}"))
        indonesian |= words_in(PLACEHOLDER.sub("", " ".join([entry.msgstr, *entry.msgstr_plural.values()])))
    return (english - indonesian - SHARED_WORDS) | {"the", "and", "with", "where", "of", "is"}


def formulas_in(section):
    kinds = Expr | Compare | Junction | Label | float | complex
    return Counter(repr(part) for part in parts_of(section.blocks) if isinstance(part, kinds))


def word_text(docx):
    xml = zipfile.ZipFile(io.BytesIO(docx)).read("word/document.xml").decode()
    paragraphs = [re.findall(r"<w:t(?: [^>]*)?>([^<]*)<", paragraph) for paragraph in xml.split("</w:p>")]
    return "\n".join(" ".join(runs) for runs in paragraphs)


@pytest.mark.parametrize("kind", CALLS)
def test_the_formulas_are_the_same_in_both_languages(kind):
    english = formulas_in(document(kind, "en"))
    assert english
    assert formulas_in(document(kind, "id")) == english


@pytest.mark.parametrize("kind", CALLS)
def test_no_english_is_left_in_the_terminal_or_in_latex(kind):
    section = document(kind, "id")
    with speaking("id"):
        shown = Terminal(width=2000).render(section.blocks)
        latex = latex_document([section], Page())
    for part in parts_of(section.blocks):
        if isinstance(part, Code):
            shown = shown.replace(part.text, "")
    read = NOT_READ_IN_LATEX.sub(" ", latex)
    assert words_in(shown) & english_words() == set()
    assert words_in(read) & english_words() == set()
    assert re.findall(r".{0,30}\d\.\d.{0,10}", shown) == []


def test_no_english_is_left_in_word():
    sections = [document(kind, "id") for kind in CALLS if "paper" in kind]
    with speaking("id"):
        body, _, references = word_text(word_document(sections)).partition("Daftar Pustaka")
    assert "Bukti" in body
    assert "Tabel" in body
    assert references  # the titles of works stay as they were published
    assert words_in(body) & english_words() == set()


@pytest.mark.parametrize(
    ("items", "terminal", "latex"),
    [
        ([Vector((0.5, 2.0))], "(0,5; 2)", "$(0{,}5; 2)$"),
        ([Vector((Sym("x"), Sym("y")))], "(x; y)", "$(x; y)$"),
        ([parse_expression("max(0.5, x)")], "max(0,5; x)", r"$\max \{ 0{,}5; x \}$"),
        ([Notation("[{}, {}]", "[{}, {}]", (1.0, 2.5))], "[1; 2,5]", "$[1; 2{,}5]$"),
        ([parse_condition("x > 0.5 or y > 1")], "x > 0,5 atau y > 1", r"$x > 0{,}5 \text{ atau } y > 1$"),
        ([Code("x=0.5,1"), " ", Status("stable")], "x=0.5,1 stabil", r"\texttt{x=0.5,1} stabil"),
    ],
)
def test_a_decimal_comma_cannot_be_mistaken(items, terminal, latex):
    with speaking("id"):
        assert plain_text(items) == terminal
        written = LatexLayout(typed(SMALL), Page()).render([say(*items)])
    assert written.replace(r"\allowbreak", "").split() == latex.split()


def test_assignments_are_parted_by_semicolons():
    assignments = [Equation(Sym("x"), parse_expression("1")), Equation(Sym("y"), parse_expression("2"))]
    with speaking("id"):
        assert plain_text(series(assignments, "")) == "x = 1; y = 2"


def with_appendix():
    appendix = AppendixBlock("Koefisien", [Formulas([Equation(Sym("c"), 0.5)])], "long")
    theorem = TheoremBlock([say("Pernyataan.")], [say("Lihat ", appendix_reference("long"), "."), appendix], "first")
    return Section(typed(SMALL), [theorem, say("Penutup.")])


def test_an_appendix_leaves_its_proof_for_the_end():
    with speaking("id"):
        section = with_appendix()
        latex = latex_document([section], Page())
        word = word_text(word_document([section]))
        shown = Terminal().render(section.blocks)
    assert latex.index(r"Lampiran~\ref{model:long}") < latex.index("Penutup") < latex.index("Koefisien")
    assert word.index("Penutup") < word.index("Koefisien")
    assert "0,5" not in shown
    assert "versi LaTeX" in shown


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_indonesian_fragments_compile_side_by_side(tmp_path):
    with speaking("id"):
        sections = [with_appendix(), with_appendix()._replace(suffix="-2"), document("epidemic paper", "id")]
        body = "".join(latex_document([section], Page()) for section in sections)
    preamble = r"\documentclass{article}\usepackage{amsmath,amssymb,amsthm,booktabs}\begin{document}"
    (tmp_path / "paper.tex").write_text(f"{preamble}\n{body}\n\\end{{document}}\n")
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "paper.tex"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stdout[-1000:]
    assert r"\newlabel{model-2:long}{{2}" in (tmp_path / "paper.aux").read_text()


def test_the_flag_overrules_the_environment():
    assert "Persamaan:" in run("show", "sir", env={"ECOEPI_LANG": "id"}).stdout
    assert "Equations:" in run("show", "sir", "--lang", "en", env={"ECOEPI_LANG": "id"}).stdout


def test_an_unknown_language_is_refused():
    done = run("models", "--lang", "xx")
    assert (done.returncode, done.stderr) == (2, "Error: unknown language 'xx'\nChoose from: en, id.\n")
    with pytest.raises(eco.InputError, match="unknown language 'xx'"):
        eco.load_model("sir", lang="xx")


@pytest.mark.parametrize("format_name", ["json", "csv"])
def test_data_stay_english(format_name):
    command = ["stability", "model=sir", "beta=0.4", "--format", format_name]
    english = run(*command).stdout
    assert "unstable" in english
    assert run(*command, "--lang", "id").stdout == english


def test_a_result_keeps_its_language_and_its_data_stay_english():
    model = eco.load_model("sir")
    found = eco.points(model, lang="id")
    assert "0{,}" in found._repr_latex_()
    assert "stabil" in found.equilibria[0]._repr_latex_()
    assert json.dumps(found.to_dict()) == json.dumps(eco.points(model).to_dict())


def test_records_are_english_while_their_reader_is_not():
    def records(count):
        for _ in range(count):
            yield words("and")

    with speaking("id"):
        pairs = [(record, words("and")) for record in each_in_english(records, 2)]
    assert pairs == [("and", "dan")] * 2


def test_an_authors_words_stay_as_written():
    own = eco.make_model(SMALL, states={"x": "prey"}, lang="id")
    assert "(prey)" in own._repr_latex_()
    assert "(rentan)" in eco.load_model("sir", lang="id")._repr_latex_()
