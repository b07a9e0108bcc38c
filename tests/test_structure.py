"""Imports go one way, and no text is ever executed."""

import ast

import pytest
from support import ROOT

import ecoepi_cli

FORBIDDEN = {
    "model": {"algebra", "analysis", "render", "cli", "flint", "click", "rich"},
    "algebra": {"model", "analysis", "render", "cli", "sympy", "click", "rich"},
    "analysis": {"render", "cli", "click", "rich", "matplotlib", "pathlib"},
    "render": {"algebra", "cli", "flint", "click"},
    "cli": {"flint", "sympy", "scipy"},
}


def nodes(folder):
    return [
        node
        for path in (ROOT / "ecoepi_cli" / folder).rglob("*.py")
        for node in ast.walk(ast.parse(path.read_text("utf-8")))
    ]


@pytest.mark.parametrize("layer", FORBIDDEN)
def test_layers(layer):
    modules = [node.module for node in nodes(layer) if isinstance(node, ast.ImportFrom)]
    modules += [alias.name for node in nodes(layer) if isinstance(node, ast.Import) for alias in node.names]
    assert {name.removeprefix("ecoepi_cli.").split(".")[0] for name in modules} & FORBIDDEN[layer] == set()


def test_nothing_is_executed():
    names = {getattr(node, "id", None) or getattr(node, "attr", None) for node in nodes("")}
    assert names.isdisjoint({"eval", "exec", "sympify", "parse_expr", "lambdify"})


def test_the_public_names_exist_and_are_documented():
    manual = (ROOT / "docs/python.md").read_text()
    assert [name for name in ecoepi_cli.__all__ if not getattr(ecoepi_cli, name) or f"`{name}" not in manual] == []
