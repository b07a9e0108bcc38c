"""Cuts a block of a model file, such as `equations` or `let`, into pairs of a left and a right side.

The block may be a YAML mapping, a list of equations, or lines pasted from a paper or a computer algebra system.
"""

import re

from ecoepi_cli.errors import Place
from ecoepi_cli.reading.yaml_nodes import Node

Entries = list[tuple[str, Node]]  # each left side as typed, with its right side

_EQUALS_SIGN = r"(?<![<>!~=])(?::=|==?)"  # =, := or ==, but no part of <=, >=, != or ~=
_MAPLE_LABEL = r"^\w+ ?:= ?(?=(diff|D)\()"  # as in eq1 := diff(S(t), t) = ...
_SYMPY_EQUATION = r"Eq\(((?:Derivative\(\w+\(t\), t\)|\w+\(t\)\.diff\(t\))), (.*)\)"


def split_entries(block: Node, what: str) -> Entries:
    r"""The two sides of each entry in a block. `what` names the block in an error message.

    >>> block = Node("dS/dt = Lambda\n - mu*S; N = S + I", Place("model.yaml", 1))
    >>> [(left, right.value) for left, right in split_entries(block, "equations")]
    [('dS/dt', 'Lambda - mu*S'), ('N', 'S + I')]
    """
    if isinstance(block.value, dict) or block.is_empty:
        return list(block.mapping(what).items())
    items = block.value if isinstance(block.value, list) else _equations_in_text(block)
    entries = []
    for item in items:
        sides = _split_equation(item.value) if isinstance(item.value, str) else []
        if len(sides) == 2:
            left, right = sides
            entries.append((left.strip(), Node(right.strip(), item.place)))
        else:
            entries.extend(item.mapping(f"an entry of {what}").items())
    return entries


def _split_equation(text: str) -> list[str]:
    """The two sides of an equation, or the whole text if it is none."""
    text = text.rstrip(";:, ")
    text = re.sub(_MAPLE_LABEL, "", text)
    sympy_equation = re.fullmatch(_SYMPY_EQUATION, text)
    if sympy_equation:
        text = f"{sympy_equation[1]} = {sympy_equation[2]}"
    return re.split(_EQUALS_SIGN, text, maxsplit=1)


def _equations_in_text(block: Node) -> list[Node]:
    """One node for each equation. A line that starts no equation continues the one before."""
    equations: list[Node] = []
    for part in _parts_of_lines(block):
        text = str(part.value)
        if not equations or _starts_equation(text):
            equations.append(part)
        else:
            previous = equations[-1]
            beginning = str(previous.value).removesuffix("...")  # MATLAB's mark of a continued line
            equations[-1] = Node(f"{beginning} {text}", previous.place)
    return equations


def _parts_of_lines(block: Node) -> list[Node]:
    """The text between line ends and semicolons, without comments and blanks."""
    numbered_lines = list(block.lines)
    if not numbered_lines:
        numbered_lines = [(line, block.place.line) for line in block.text("equations").split("\n")]
    parts = []
    for line, line_number in numbered_lines:
        code = line.split("#")[0]
        for text in code.split(";"):
            if text.strip():
                parts.append(Node(text.strip(), Place(block.place.source, line_number)))
    return parts


def _starts_equation(text: str) -> bool:
    if text.startswith("Eq("):
        return True
    sides = re.split(_EQUALS_SIGN, text, maxsplit=1)
    if len(sides) == 1:
        return False
    left = sides[0]
    has_balanced_brackets = left.count("(") == left.count(")")
    return has_balanced_brackets and not left.startswith(("+", "-", "*"))
