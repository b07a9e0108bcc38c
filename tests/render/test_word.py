import io
import re
import zipfile
from xml.etree import ElementTree

import pytest
from support import model, run, typed

from ecoepi_cli.errors import InputError
from ecoepi_cli.paper import paper
from ecoepi_cli.reading import pandoc
from ecoepi_cli.reading.request import Request
from ecoepi_cli.reading.settings import Plan
from ecoepi_cli.render.latex.page import Page
from ecoepi_cli.render.manuscript import latex_text, word_file
from ecoepi_cli.render.word.formulas import word_equation


def written(system):
    return paper(Plan(Request(numeric=True), model=system))


def body(docx):
    """The XML, and the words of each paragraph."""
    xml = zipfile.ZipFile(io.BytesIO(docx)).read("word/document.xml").decode()
    paragraphs = ElementTree.fromstring(xml).findall(".//{*}p")
    return xml, ["".join(text.text or "" for text in paragraph.findall(".//{*}t")) for paragraph in paragraphs]


@pytest.mark.parametrize("name", ["zhou", "seirs", "ivlev_harvest", "two_strain", "gompertz"])
def test_word_holds_what_latex_does(name):
    found = written(model(name))
    latex, (xml, paragraphs) = latex_text([found], Page(is_standalone=True)), body(word_file([found]))
    assert not re.search(r"\\[a-z]{2}|\$", xml)
    assert xml.count("<m:oMath>") > 10
    assert xml.count("<m:m>") >= latex.count(r"\begin{pmatrix}")
    assert xml.count("<w:tblHeader") == latex.count(r"\begin{tabular}")
    numbers = [int(match[1]) for text in paragraphs if (match := re.match(r"Proposition (\d+)\. ", text))]
    assert numbers == list(range(1, latex.count(r"\begin{proposition}") + 1))
    assert set(re.findall(r" REF (\w+) ", xml)) <= set(re.findall(r'w:name="(\w+)"', xml))
    assert xml.count('"Bibliography"') == latex.count(r"\bibitem")


def test_text_stays_text():
    words = r"A & B <w:p/> *x* $y$ \input{z} [c](d) é β 中"
    found = written(typed({"é_1": "r*é_1*(1 - é_1/K)"}, title=words, parameters={"r": 1, "K": 2}))
    xml, paragraphs = body(word_file([found]))
    assert paragraphs[0] == words
    assert "é" in "".join(re.findall(r"<m:t[^>]*>([^<]*)", xml))
    assert re.findall(r"\\[a-z]{2,}", xml) == [r"\input"]


@pytest.mark.parametrize(
    ("ours", "theirs"),
    [
        (r"\bigl(a + (b) \bigr)^{2}", r"\left(a + \left(b\right) \right)^{2}"),
        (r"a (b + (c)", r"a \text{(}b + \left(c\right)"),
        (r"+ d) \lvert e \rvert", r"+ d\text{)} \left\lvert e \right\rvert"),
    ],
)
def test_brackets_are_paired_within_a_line(ours, theirs):
    assert word_equation(ours)["c"][1] == theirs


def test_a_report_has_its_figures_and_any_command_writes_word(tmp_path):
    assert run("report", "model=sir", "--word", "--no-pdf", "-o", "r", cwd=tmp_path).returncode == 0
    images = [name for name in zipfile.ZipFile(tmp_path / "r/report.docx").namelist() if name.endswith(".png")]
    assert len(images) == len(list(tmp_path.glob("r/*.pdf"))) > 0
    assert run("stability", "model=sir", "-o", "s.docx", cwd=tmp_path).returncode == 0
    assert any(text.startswith("Proposition 2.") for text in body((tmp_path / "s.docx").read_bytes())[1])


def test_without_pandoc_it_says_how_to_get_it(monkeypatch):
    monkeypatch.setattr(pandoc, "find_spec", lambda _: None)
    monkeypatch.setenv("PATH", "")
    with pytest.raises(InputError, match=r"ecoepi\[word\]"):
        pandoc.find_pandoc.__wrapped__()
