"""No view or figure holds a phrase that the catalogue cannot reach."""

import ast
import re

import pytest
from catalogue import SOURCE, TAKE_A_PLURAL, TAKE_A_TEMPLATE, templates

SEVERAL_WORDS = re.compile(r"(?<![\\\w])[A-Za-z]{2,},? [a-z]{2,}\b")
NOT_PROSE = {"Code", "Notation", "InputError", "Fault"}  # things to type, mathematics and errors
FOR_PROGRAMS = re.compile(r"data|record|json|csv|requirements", re.IGNORECASE)  # in the name of a function or a table
JSON_VALUES = {"not proved"}  # by which a view selects from a result
MATPLOTLIB_OPTIONS = {"lower center", "outside lower center", "offset points"}
NOTES = {"input_notes.py", "importing.py"}  # notes on input, and the comments of a model file, are English
FILES = [path for folder in ("views", "plots") for path in sorted((SOURCE / "render" / folder).rglob("*.py"))]
TEMPLATES = {english for pair in templates().items() for english in pair}


def is_exempt(node):
    match node:
        case ast.Expr(ast.Constant()) | ast.Raise() | ast.Assert():
            return True
        case ast.Compare() | ast.MatchValue() | ast.keyword("loc"):  # a key that is looked for, or a place for a legend
            return True
        case ast.Constant(value):
            return value in JSON_VALUES | MATPLOTLIB_OPTIONS
        case ast.FunctionDef(name) | ast.Assign([ast.Name(name)]) | ast.AnnAssign(ast.Name(name)):
            return bool(FOR_PROGRAMS.search(name))
        case ast.Call(ast.Name(name)):
            return name in NOT_PROSE
    return False


def is_translated(call):
    return isinstance(call.func, ast.Name) and call.func.id in TAKE_A_TEMPLATE | TAKE_A_PLURAL


def loose_phrases(node):
    """The strings of several words that are no template, docstring or data."""
    if is_exempt(node):
        return
    if isinstance(node, ast.Constant) and isinstance(node.value, str) and SEVERAL_WORDS.search(node.value):
        yield f"{node.lineno}: {node.value}"
    children = list(ast.iter_child_nodes(node))
    if isinstance(node, ast.Dict):  # its keys are not shown
        children = node.values
    if isinstance(node, ast.Call) and is_translated(node):
        children = [child for child in children if not is_template(child)]
    for child in children:
        yield from loose_phrases(child)


def is_template(argument):
    if isinstance(argument, ast.IfExp):
        return is_template(argument.body) and is_template(argument.orelse)
    return isinstance(argument, ast.Constant) and argument.value in TEMPLATES


@pytest.mark.parametrize("path", [path for path in FILES if path.name not in NOTES], ids=lambda path: path.stem)
def test_phrases_stand_only_in_templates(path):
    assert list(loose_phrases(ast.parse(path.read_text("utf-8")))) == []


def test_a_loose_phrase_is_found():
    source = 'say(f"It is stable at {point}", *text("We take {values}.", values="some values"))'
    assert list(loose_phrases(ast.parse(source))) == ["1: It is stable at ", "1: some values"]
