"""Imports go one way, folders are used through their faces, and no text is ever executed."""

import ast
import subprocess
import sys
from functools import cache
from graphlib import TopologicalSorter

import pytest
from support import ENVIRONMENT, ROOT, TESTS

import ecoepi_cli

SOURCE = ROOT / "ecoepi_cli"
# Each may import only those before it.
LAYERS = "errors limits formula model reading algebra numerics certificates analysis render api cli".split()  # noqa: SIM905
QUESTIONS = """
    watcher system search bounds equilibria singular reproduction existence stability points invasion switches
    attraction orbits bifurcation critical_values cycles maps sensitivity claims paper
""".split()  # noqa: SIM905
FORBIDDEN = {
    "formula": {"flint", "click", "rich"},
    "model": {"flint", "click", "rich"},
    "reading": {"flint", "click", "rich"},
    "algebra": {"formula", "model", "reading", "sympy", "click", "rich"},
    "certificates": {"reading", "click", "rich"},
    "numerics": {"model", "reading", "sympy", "click", "rich"},
    "analysis": {"click", "rich", "matplotlib", "pathlib"},
    "render": {"algebra", "flint", "click"},
    "cli": {"flint", "sympy", "scipy"},
}


@cache
def nodes(path):
    return list(ast.walk(ast.parse(path.read_text("utf-8"))))


def files(folder):
    return [*(SOURCE / folder).rglob("*.py"), *SOURCE.glob(f"{folder}.py")]


def imports(folder):
    """Each importing file with the parts of an imported module's name."""
    for path in files(folder):
        names = [node.module for node in nodes(path) if isinstance(node, ast.ImportFrom)]
        names += [alias.name for node in nodes(path) if isinstance(node, ast.Import) for alias in node.names]
        yield from ((path, name.removeprefix("ecoepi_cli.").split(".")) for name in names)


@pytest.mark.parametrize("layer", LAYERS)
def test_layers(layer):
    banned = {*LAYERS[LAYERS.index(layer) + 1 :], *FORBIDDEN.get(layer, ())}
    assert [(path.name, parts) for path, parts in imports(layer) if parts[0] in banned] == []


@pytest.mark.parametrize("question", QUESTIONS)
def test_a_question_uses_only_those_before_it(question):
    later = QUESTIONS[QUESTIONS.index(question) + 1 :]
    used = [(path.name, parts) for path, parts in imports(f"analysis/{question}") if parts[0] == "analysis"]
    assert [(name, parts) for name, parts in used if parts[1:2] and parts[1] in later] == []


def test_a_question_is_used_through_its_face():
    steps = [(path, parts) for path, parts in imports("") if parts[0] == "analysis" and len(parts) > 2]
    assert [(path.name, parts) for path, parts in steps if path.parent != SOURCE / "analysis" / parts[1]] == []


def test_every_question_is_listed_described_and_tested():
    found = [path for path in (SOURCE / "analysis").iterdir() if not path.name.startswith("_")]
    assert sorted(path.stem for path in found) == sorted(QUESTIONS)
    for folder in (path for path in found if path.is_dir()):
        assert ast.get_docstring(nodes(folder / "__init__.py")[0])
        assert list((TESTS / "analysis" / folder.name).glob("test_*.py")), folder.name


def test_the_checker_takes_only_arithmetic_from_algebra():
    used = {parts[1] for _, parts in imports("certificates") if parts[0] == "algebra"}
    assert used <= {"polynomials", "ratio", "matrices"}


def test_formula_has_no_import_cycle():
    """An import inside a function or under TYPE_CHECKING counts like any other."""
    modules = {f"ecoepi_cli.formula.{path.stem}": path for path in files("formula")}
    imported = {module: set() for module in modules}
    for module, path in modules.items():
        for node in nodes(path):
            if isinstance(node, ast.Import):
                imported[module].update(alias.name for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                assert node.level == 0, f"{path.name} has a relative import"
                imported[module].add(node.module)
                imported[module].update(f"{node.module}.{alias.name}" for alias in node.names)
    order = list(TopologicalSorter(imported).static_order())  # raises CycleError, which names the circle
    assert order.index("ecoepi_cli.formula.expression") < order.index("ecoepi_cli.formula.bridge")


def test_nothing_is_executed():
    names = {getattr(node, "id", None) or getattr(node, "attr", None) for path in files("") for node in nodes(path)}
    assert names.isdisjoint({"eval", "exec", "sympify", "parse_expr", "lambdify"})


@pytest.mark.parametrize("command", ["stability", "r0", "bounds", "latex"])
def test_symbolic_work_waits_for_no_heavy_library(command):
    call = [sys.executable, "-X", "importtime", "-m", "ecoepi_cli", command, "model=seirs"]
    done = subprocess.run(call, env=ENVIRONMENT, capture_output=True, encoding="utf-8", check=True)
    loaded = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert loaded.isdisjoint({"sympy", "numpy", "scipy", "matplotlib"})


def test_the_public_names_exist_and_are_documented():
    manual = (ROOT / "docs/python.md").read_text("utf-8")
    assert [name for name in ecoepi_cli.__all__ if not getattr(ecoepi_cli, name) or f"`{name}" not in manual] == []
