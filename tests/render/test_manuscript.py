"""What a paper says beside its formulas: citations, and the numerical section."""

import ast
import re
import shutil
import subprocess

import pytest
from support import ROOT, model

from ecoepi_cli.paper import paper
from ecoepi_cli.reading.request import Request
from ecoepi_cli.reading.settings import Plan
from ecoepi_cli.render.latex.bibliography import bibtex, cited_in
from ecoepi_cli.render.latex.page import Page
from ecoepi_cli.render.manuscript import latex_text
from ecoepi_cli.render.sources import SOURCES


def written(name, parts, *words, is_standalone=True):
    request = Request()
    request.read(words)
    found = paper(Plan(request, model=model(name)), parts, with_figures=True)
    return re.sub(r"\\allowbreak ?", "", latex_text([found], Page(is_standalone=is_standalone)))


def test_every_source_is_cited_and_every_citation_has_a_source():
    trees = (ast.parse(path.read_text("utf-8")) for path in (ROOT / "ecoepi_cli/render/views").glob("*.py"))
    calls = [n for tree in trees for n in ast.walk(tree) if getattr(getattr(n, "func", None), "id", "") == "cite"]
    keys = {node.value for call in calls for node in ast.walk(call) if isinstance(node, ast.Constant)}
    assert {key for key in keys if re.fullmatch(r"[a-z]+\d{4}", str(key))} == set(SOURCES)


def test_a_document_lists_what_it_cites_and_a_fragment_names_it():
    whole, fragment = (written("seirs", ("r0", "stability"), is_standalone=kind) for kind in (True, False))
    assert "vandendriessche2002" in (keys := cited_in(whole))
    assert re.findall(r"\\bibitem\{(\w+)\}", whole) == keys == re.findall(r"(?m)^% @\w+\{(\w+),", fragment)
    assert "{van den Driessche and Watmough, 2002}" in fragment


@pytest.mark.skipif(not shutil.which("bibtex"), reason="bibtex is not on PATH")
def test_bibtex_reads_every_entry(tmp_path):
    (tmp_path / "r.bib").write_text(bibtex(SOURCES), encoding="ascii")
    (tmp_path / "t.aux").write_text("\\citation{*}\n\\bibstyle{plain}\n\\bibdata{r}\n")
    log = subprocess.run(["bibtex", "t"], cwd=tmp_path, capture_output=True, text=True, check=True).stdout
    listed = (tmp_path / "t.bbl").read_text()
    assert ("Warning" in log, listed.count(r"\bibitem"), "Lyapunov" in listed) == (False, len(SOURCES), True)


def test_the_method_is_stated_once_and_each_run_has_a_row():
    text = written("zhou", ("numeric",))
    assert (text.count("LSODA"), text.count("agree with"), text.count("& goes to")) == (1, 1, 11)
    assert r"0.1$, the solution tends to the disease-free equilibrium $E_{4}$, so the disease dies out" in text
    assert r"For $\beta = 8$, the solution tends to a cycle." in text
    assert not re.search(r"[1-9]\.\d{5}", text)


def test_a_scenario_is_not_described_at_other_values():
    assert "The disease dies out" in written("zhou", ("numeric",), "scenario=disease_free")
    assert "dies out" not in written("zhou", ("numeric",), "scenario=disease_free", "beta=1.1")


def test_a_backward_bifurcation_leaves_two_outcomes():
    text = written("kribs_zaleta", ("numeric",))
    assert "Other starts lead to $E_{0}$" in text
    assert "The outcomes agree" not in text
