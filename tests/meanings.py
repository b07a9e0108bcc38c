"""Looks for a name with two meanings in an analysis section. To try every model of a registry:

python tests/meanings.py models.yaml [NAME ...]
"""

import re
import sys
import zlib
from collections import defaultdict
from dataclasses import fields, is_dataclass
from pathlib import Path

from audit.formulas import mp
from trees import tree_value

from ecoepi_cli.formula.expression import Expr, Sym
from ecoepi_cli.paper import paper
from ecoepi_cli.reading.registry import Registry
from ecoepi_cli.reading.request import Request
from ecoepi_cli.reading.settings import Plan
from ecoepi_cli.render.document import Equation, Label, ListItem, MatrixBlock, Paragraph, TheoremBlock, Vector
from ecoepi_cli.render.latex.symbols import SymbolTable
from ecoepi_cli.render.views.paper import blocks
from ecoepi_cli.theory.system import with_totals

# The superscript of a value at an equilibrium, with the braces that a second superscript needs.
_VALUE_AT = re.compile(r"(.*)\^\{(\*|0|\([\w,]+\))\}")


def held(part):
    """The part, and all that it holds."""
    yield part
    if isinstance(part, list | tuple):
        for item in part:
            yield from held(item)
    elif is_dataclass(part):
        for field in fields(part):
            yield from held(getattr(part, field.name))


class Reading:
    """A section as its reader meets it, to whom a symbol is only what it looks like."""

    def __init__(self, model, section):
        self.model, self.section, self.symbols = model, list(section), SymbolTable(model)
        self.declared = {self.look(name) for name in (*model.states, *model.constants, *model.lets)}
        self.definitions = defaultdict(list)
        self._values = {}
        for name, formula in self._stated():
            if self.quantity(name) not in self.declared:
                self.definitions[self.look(name)].append(formula)

    def look(self, name):
        return without_font(self.symbols[name])

    def quantity(self, name):
        """S for S^0."""
        match = _VALUE_AT.fullmatch(self.symbols[name])
        return without_font(match[1]) if match else self.look(name)

    def mark(self, name):
        """0 for S^0."""
        match = _VALUE_AT.fullmatch(self.symbols[name])
        return match[2] if match and self.look(name) not in self.declared else None

    def _stated(self):
        """Each name with a formula for it. A matrix stands for the list of its entries."""
        consequences = set()  # "Since N = Lambda/mu on the limit set" defines nothing
        for part in held(self.section):
            if isinstance(part, Paragraph) and part.text and part.text[0] == "Since ":
                consequences.update(map(id, part.text))
            elif isinstance(part, MatrixBlock):
                if isinstance(part.left, Sym):
                    yield part.left.name, [entry for row in part.rows for entry in row]
                for names, entries in zip(part.names, part.rows):
                    yield from ((name, entry) for name, entry in zip(names, entries) if name in part.named)
            elif isinstance(part, Equation) and isinstance(part.left, Sym) and id(part) not in consequences:
                formula = part.right.left if isinstance(part.right, Equation) else part.right
                if part.relation == "==" and isinstance(formula, Expr):
                    yield part.left.name, formula

    def value(self, name):
        """By its first definition, at arbitrary values of all that has none."""
        look = self.look(name)
        if look not in self._values:
            self._values[look] = arbitrary(look)
            if look in self.definitions:
                self._values[look] = self.evaluated(self.definitions[look][0], self.value)
        return self._values[look]

    def evaluated(self, formula, value):
        if isinstance(formula, list):
            return sum(self.evaluated(entry, value) * mp.sqrt(i + 2) for i, entry in enumerate(formula))
        return tree_value(formula, value) if isinstance(formula, Expr) else formula

    def names(self, part):
        return {inner.name for inner in held(part) if isinstance(inner, Sym)}


def without_font(latex):
    return re.sub(r"\\math[a-z]+|[{} _]", "", latex)


def arbitrary(look):
    return 1 + mp.mpf(zlib.crc32(look.encode())) / 2**32


def defined_twice(reading):
    for look, formulas in reading.definitions.items():
        first, *others = (reading.evaluated(formula, reading.value) for formula in formulas)
        if any(abs(other - first) > 1e-9 * abs(first) for other in others):
            yield f"{look} has two definitions"


def sums_of_other_states(reading):
    """N^* must be the value of N."""
    members = defaultdict(set)
    states = {reading.look(state) for state in reading.model.states}
    for name in reading.names(reading.section):
        for formula in reading.definitions.get(reading.look(name), ()):
            terms = getattr(formula, "terms", ())
            if terms and all(isinstance(term, Sym) and reading.quantity(term.name) in states for term in terms):
                members[reading.quantity(name)].add(frozenset(reading.quantity(term.name) for term in terms))
    return [f"{look} stands for two sums" for look, sums in members.items() if len(sums) > 1]


def alike_in_print(reading):
    names = defaultdict(set)
    for name in reading.names(reading.section):
        if not reading.mark(name):
            names[reading.look(name)].add(name)
    for part in held(reading.section):
        if isinstance(part, Label):
            look = without_font(reading.symbols.label(part.name))
            if look not in reading.declared:  # beside the author's E_1, an equilibrium is in script
                names[look].add(f"the label {part.name}")
    return [f"{' and '.join(sorted(same))} look alike" for same in names.values() if len(same) > 1]


def marks_of_two_equilibria(reading):
    """The superscript of the coordinates in a point, or in a proposition on one equilibrium, belongs to that one."""
    owners = defaultdict(set)
    for part in held(reading.section):
        if isinstance(part, Equation) and isinstance(part.left, Label) and isinstance(part.right, Vector):
            labels = {part.left.name}
            names = {item.name for item in part.right.items if isinstance(item, Sym)}
        elif isinstance(part, TheoremBlock | ListItem):
            labels = {inner.name for inner in held(part) if isinstance(inner, Label)}
            names = reading.names(part)
        else:
            continue
        for mark in filter(None, map(reading.mark, names)):
            # A numbered mark names its equilibrium, which another's conditions may refer to. A star does not.
            if len(labels) == 1 and mark == "*":
                owners[mark] |= labels
    return [f"^{mark} is used at {sorted(labels)}" for mark, labels in owners.items() if len(labels) > 1]


def never_defined(reading):
    """Abbreviations with a number. A bare letter, such as the variable of a polynomial, is introduced in words."""
    in_words = set()
    for part in held(reading.section):
        if isinstance(part, Paragraph) and re.search("principal minors|closed form", str(part.text)):
            in_words |= reading.names(part)
        elif isinstance(part, Equation) and isinstance(part.left, Sym):
            in_words.add(part.left.name)
    for name in reading.names(reading.section) - in_words:
        quantity = reading.quantity(name)
        is_known = quantity in reading.declared or quantity in reading.definitions
        if not is_known and reading.look(name) not in reading.definitions and re.search(r"\d", quantity):
            yield f"{reading.look(name)} is never defined"


def clashes(model, section):
    """A sentence for each fault."""
    reading = Reading(model, section)
    checks = (defined_twice, sums_of_other_states, alike_in_print, marks_of_two_equilibria, never_defined)
    return sorted(fault for check in checks for fault in check(reading))


def main(path, *names):
    registry, status = Registry(Path(path)), 0
    for name in names or registry.entries:
        model = with_totals(registry.model(name))
        faults = clashes(model, blocks(paper(Plan(Request(numeric=True), model=model))))
        print(f"{name}: {'; '.join(faults) or 'one name, one meaning'}", flush=True)
        if faults:
            status = 1
    return status


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
