"""Parses the formulas of an .ode file, by respelling each in the syntax of a model."""

import re
from collections.abc import Sequence
from graphlib import CycleError, TopologicalSorter

from ecoepi_cli.errors import InputError, excerpt, spelling_hint
from ecoepi_cli.formula.cursor import ModelFunction, ParsingContext
from ecoepi_cli.formula.expression import TIME, Expr, Sym, names_in
from ecoepi_cli.formula.parser import parse_expression
from ecoepi_cli.reading.importers.xpp.declarations import NAME, XppDeclarations, refuse
from ecoepi_cli.reading.importers.xpp.lines import XppLine

# Random numbers, sums, shifted indices and integrals.
_REFUSED_CALL = re.compile(r"(?i)\b(?:(ran|normal|poisson|sum|shift|del_shft|ishift)\s*\(|(int)\s*[{\[])")
_OUR_SPELLINGS = {"pi": "pi()", "if": "ifelse"}


class XppParser:
    """Parses formulas once every name of the file is known. `define_functions` must be called first."""

    def __init__(self, declarations: XppDeclarations) -> None:
        self.declarations = declarations
        self.functions: dict[str, ModelFunction] = {}
        names = [*declarations.rates, *declarations.named_formulas, *declarations.draft.parameters]
        self.context = ParsingContext(names, self.functions)

    def parse(self, line: XppLine, arguments: Sequence[str] = ()) -> Expr:
        """The line's code as a formula. In the body of a function, its `arguments` become placeholders."""
        file_names = self.declarations.names
        for call in _REFUSED_CALL.finditer(line.code):
            word = (call[1] or call[2]).lower()
            if word not in file_names:
                refuse(f"a formula with {word}", line.place)

        placeholders = dict(zip(arguments, _placeholders(len(arguments))))
        text = _respell(line.code, _OUR_SPELLINGS | file_names | placeholders)
        formula = parse_expression(text, line.place, self.context)

        known = list(file_names.values())
        for name in names_in(formula):
            if name not in (*known, *placeholders.values(), TIME):
                raise InputError(f"unknown name {excerpt(name)}", line.place, spelling_hint(name, known))
        return formula

    def define_functions(self) -> None:
        """Parses the file's functions, each after those that it calls.

        Most are then written out at each call. But one that is always called with the very names that define it,
        as tu(m, c) for the states m and c, becomes a `let` name of the draft.
        """
        draft = self.declarations.draft
        call_graph = self._call_graph()
        try:
            order = list(TopologicalSorter(call_graph).static_order())
        except CycleError as error:
            cycle = error.args[1]
            raise InputError(f"{cycle[0]} calls itself", draft.place, "Write it out.") from None

        for name in order:
            arguments, body = self.declarations.functions[name]
            placeholders = _placeholders(len(arguments))
            is_called_by_function = any(name in called for called in call_graph.values())
            if not is_called_by_function and self._is_always_called_as_defined(name, arguments):
                draft.lets[name] = self.parse(body)
                self.functions[name] = ModelFunction(placeholders, Sym(name))
            else:
                self.functions[name] = ModelFunction(placeholders, self.parse(body, arguments))

    def _call_graph(self) -> dict[str, list[str]]:
        """The functions that each function calls."""
        functions = self.declarations.functions
        graph = {}
        for name, function in functions.items():
            words = re.findall(NAME, function.body.code.lower())
            graph[name] = [other for other in functions if other.lower() in words]
        return graph

    def _is_always_called_as_defined(self, name: str, arguments: list[str]) -> bool:
        """Whether the arguments are names of the file, and every call passes just those."""
        declared = self.declarations
        if not set(arguments) <= {TIME, *declared.names}:
            return False
        bodies = [function.body for function in declared.functions.values()]
        lines = [*declared.rates.values(), *declared.named_formulas.values(), *bodies]
        expected = ",".join(arguments) + ")"
        for line in (*lines, *declared.events, *declared.scenarios):
            code = line.code.lower().replace(" ", "")
            _, *after_each_call = re.split(rf"\b{name.lower()}\(", code)
            if not all(rest.startswith(expected) for rest in after_each_call):
                return False
        return True


def _placeholders(count: int) -> tuple[str, ...]:
    return tuple(f"argument{index}_" for index in range(count))


def _respell(code: str, spellings: dict[str, str]) -> str:
    """The code in our syntax. Each word is looked up in lower case, and stays in lower case if it is not found.

    >>> _respell("IF(X>1)THEN(pi)ELSE(0)", {**_OUR_SPELLINGS, "x": "x"})
    'ifelse(x>1, pi(), 0)'
    """

    def our_spelling(match: re.Match[str]) -> str:
        word = match[0].lower()
        return spellings.get(word, word)

    code = re.sub(r"(?i)\)\s*(then|else)\s*\(", ", ", code)
    # Of a step in the time, XPP's heav and our Heaviside differ only at one instant.
    code = re.sub(r"(?i)heav(?=\s*\([^()]*\bt\b)", "heaviside", code)
    return re.sub(rf"(?<![\w.]){NAME}", our_spelling, code)
