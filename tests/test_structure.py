"""Imports go one way, packages are used through their __init__.py, and no text is ever executed."""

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
LAYERS = """
    errors limits watcher formula model reading algebra numerics certificates theory dynamics verification paper render
    api cli
""".split()  # noqa: SIM905
THEORY = """
    system root_search boundedness equilibria singular_points reproduction_number existence local_stability at_values
    invasion piecewise global_stability thresholds
""".split()  # noqa: SIM905
DYNAMICS = ["simulation", "bifurcation", "limit_cycles", "two_parameter", "sensitivity"]
QUESTIONS = {"theory": THEORY, "dynamics": DYNAMICS}
ANALYSES = [*(f"{layer}/{name}" for layer, names in QUESTIONS.items() for name in names), "verification", "paper"]
FORBIDDEN = {
    "formula": {"flint", "click", "rich"},
    "model": {"flint", "click", "rich"},
    "reading": {"flint", "click", "rich"},
    "algebra": {"formula", "model", "reading", "sympy", "click", "rich"},
    "certificates": {"reading", "click", "rich"},
    "numerics": {"model", "reading", "sympy", "click", "rich"},
    **dict.fromkeys(("theory", "dynamics", "verification", "paper"), {"click", "rich", "matplotlib", "pathlib"}),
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


@pytest.mark.parametrize("layer", QUESTIONS)
def test_a_question_uses_only_those_before_it(layer):
    order = QUESTIONS[layer]
    assert sorted(path.stem for path in (SOURCE / layer).iterdir() if not path.name.startswith("_")) == sorted(order)
    for position, question in enumerate(order):
        used = {parts[1] for _, parts in imports(f"{layer}/{question}") if parts[0] == layer and parts[1:]}
        assert used.isdisjoint(order[position + 1 :]), question


@pytest.mark.parametrize("package", [name for name in ANALYSES if (SOURCE / name).is_dir()])
def test_an_analysis_is_described_tested_and_used_through_its_init(package):
    assert ast.get_docstring(nodes(SOURCE / package / "__init__.py")[0])
    assert list((TESTS / package).glob("test_*.py"))
    inner = [path for path, parts in imports("") if "/".join(parts).startswith(package + "/")]
    assert [path.name for path in inner if not path.is_relative_to(SOURCE / package)] == []


def test_the_checker_takes_only_arithmetic_from_algebra():
    used = {parts[1] for _, parts in imports("certificates") if parts[0] == "algebra"}
    assert used <= {"polynomials", "ratio", "matrices", "routh_hurwitz", "linear_solving"}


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
    assert order.index("ecoepi_cli.formula.expression") < order.index("ecoepi_cli.formula.sympy_bridge")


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
