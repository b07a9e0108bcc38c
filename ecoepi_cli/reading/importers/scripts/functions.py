"""Follows the statements of a rate function in order, with formulas in place of numbers.

Both sides of an `if` are followed, and a variable on which they differ becomes a Piecewise. A call of one of the
script's own functions is written out. A loop is refused.
"""

import ast
import re
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from ecoepi_cli import limits
from ecoepi_cli.errors import InputError, excerpt
from ecoepi_cli.formula.expression import TIME, ZERO, Expr, Sym
from ecoepi_cli.reading.importers.scripts.blocks import Block, FunctionDefinition, function_defined_by
from ecoepi_cli.reading.importers.scripts.expressions import ExpressionReader
from ecoepi_cli.reading.importers.scripts.meanings import (
    NOT_PASSED,
    Closure,
    Meaning,
    OuterVariable,
    Scope,
    StateVector,
    Unreadable,
)
from ecoepi_cli.reading.importers.scripts.syntax import plain_name, unreadable
from ecoepi_cli.reading.parameter_files.brackets import BRACKET, STRING, depth_change, inside_brackets, split_items
from ecoepi_cli.reading.parameter_files.calls import ScriptFunction
from ecoepi_cli.reading.parameter_files.statements import Statement

_RESULT = "#result"  # the variable that holds what a function returns
_DEEPEST_CALL = 10  # functions within functions; only recursion goes further
_IF = re.compile(r"if\b")
_ELSE = re.compile(r"else ?if\b|elif\b|else\b")
_RETURN = re.compile(r"return\b(.*)")
_WITH = re.compile(r"(?:return ?\( ?)?with ?\((?:data ?= ?)?(.*)")
_LOOP = re.compile(r"(for|parfor|while|repeat)\b")
_WITHOUT_EFFECT = re.compile(
    r"(nonlocal|import|from|pass|assert|raise|format|print|disp|fprintf|cat|message|warning|error|stop|stopifnot"
    r"|library|require)\b(?! ?(=|<-|[.\[]))"
)
_ASSIGNMENT_SIGN = r"(?<![=<>~!])[-+*/]?=(?!=)"


class _Branch(NamedTuple):
    """An `if`, and what is done otherwise."""

    condition: str
    then: list[Block]
    otherwise: list[Block]


class FunctionReader(ExpressionReader):
    """Reads calls of the script's functions."""

    _depth = 0
    _keeps_names = True  # whether a variable becomes a named formula; in a branch or a helper it is written out

    def anonymous_function(self, node: ast.Lambda, scope: Scope) -> Closure:
        names = [argument.arg for argument in node.args.args]
        if node.args.defaults:
            raise unreadable("a lambda with default values", self.place)
        head = Block(Statement("", self.place, ()), "")
        definition = FunctionDefinition("", ScriptFunction(head.statement, names, {}, []), head, [], "", None)
        return Closure(definition, dict(scope), node.body)

    def call(self, function: Closure, positional: list[Meaning], by_keyword: Scope) -> Meaning:
        """What the function returns. Raises InputError."""
        definition = function.definition
        if self._depth > _DEEPEST_CALL:
            raise unreadable(f"{definition.name}, which calls itself", self.place)
        caller_place = self.place
        caller_keeps_names = self._keeps_names
        self._keeps_names = caller_keeps_names and StateVector() in (*positional, *by_keyword.values())
        self._depth += 1
        try:
            scope = dict(function.scope)
            self._bind_arguments(definition, positional, by_keyword, scope)
            if function.expression:
                return self.evaluate(function.expression, scope)
            self._follow(definition.body, scope)
            result = scope.get(definition.output or _RESULT)
            if result is None:
                raise unreadable(f"what {definition.name} returns", definition.head.place)
            return result
        finally:
            self._depth -= 1
            self._keeps_names = caller_keeps_names
            self.place = caller_place

    def _bind_arguments(
        self, definition: FunctionDefinition, positional: list[Meaning], by_keyword: Scope, scope: Scope
    ) -> None:
        open_names = [name for name in definition.arguments if name not in by_keyword]
        passed = dict(zip(open_names, positional)) | by_keyword
        for name in definition.arguments:
            default = definition.signature.defaults.get(name)
            if name in passed:
                meaning = passed[name]
            elif default:
                meaning = self._read(default, scope)
            else:
                meaning = OuterVariable((NOT_PASSED, name))
            self._bind(_without_dots(name), meaning, scope)

    def _read(self, text: str, scope: Scope) -> Meaning:
        try:
            return self.attempt(self.parse(text), scope)
        except InputError as error:
            return Unreadable(error)

    def _bind(self, name: str, meaning: Meaning, scope: Scope) -> None:
        is_formula = isinstance(meaning, Expr)
        if self._keeps_names and isinstance(meaning, OuterVariable):
            meaning = replace(meaning, name=name)
        elif self._keeps_names and is_formula and meaning != Sym(TIME) and name != _RESULT:
            try:
                meaning = self.symbols.named(name, self.formula(meaning))
            except InputError as error:
                meaning = Unreadable(error)
        scope[name] = meaning

    # Statements

    def _follow(self, body: Sequence[Block], scope: Scope) -> None:
        """Follows the statements up to the first `return`."""
        pending = list(body)
        while pending:
            self.count_step()
            block = pending.pop(0)
            self.place = block.place
            returned = _RETURN.fullmatch(block.text)
            attached = _WITH.fullmatch(block.text) if self.script.language == "r" and block.body else None
            if _IF.match(block.text):
                self._follow_branch(self._take_branch(block, pending), pending, scope)
            elif attached:
                self.attach(self.evaluate(self.parse(attached[1]), scope), scope)
                pending = block.body + pending
            elif returned:
                if returned[1]:
                    scope[_RESULT] = self.evaluate(self.parse(returned[1].strip()), scope)
                return
            else:
                self._follow_statement(block, scope)

    def _follow_statement(self, block: Block, scope: Scope) -> None:
        text = block.text
        function = function_defined_by(block)
        if function:
            scope[_without_dots(function.name)] = Closure(function, dict(scope) if "@" in text else scope)
        elif _LOOP.match(text):
            raise unreadable("a loop in the rate function", self.place)
        elif block.body:
            raise unreadable(excerpt(text), self.place)
        elif text.startswith("global "):
            for name in re.findall(r"\w+", text)[1:]:
                scope[name] = OuterVariable((name,))
        elif not _WITHOUT_EFFECT.match(text):
            self._follow_assignment(text, scope)

    def _follow_assignment(self, text: str, scope: Scope) -> None:
        sign = self._assignment_sign(text)
        if text.startswith(("+", "-")):
            hint = "If it continues the line above, end that line with the sign."
            raise InputError(f"{excerpt(text)} is a statement of its own, and part of no rate", self.place, hint)
        if sign is None and self.script.language == "r":  # the last expression is the result
            scope[_RESULT] = self.evaluate(self.parse(text), scope)
            return
        if sign is None:
            raise unreadable(excerpt(text), self.place)
        left = text[: sign.start()].strip()
        right = text[sign.end() :].strip()
        if self.script.language == "python":
            left = re.sub(r"^(\w+) ?:.*", r"\1", left)  # an annotation
        if sign[0] not in ("=", "<-"):
            right = f"{left} {sign[0][0]} ({right})"
        meaning = self._read(right, scope)
        self._assign(self.parse(left), meaning, scope)
        if self.script.language == "r":
            scope[_RESULT] = meaning

    def _assignment_sign(self, text: str) -> re.Match[str] | None:
        signs = f"<-|{_ASSIGNMENT_SIGN}" if self.script.language == "r" else _ASSIGNMENT_SIGN
        depth = 0
        for token in re.finditer(f"{STRING}|(?P<sign>{signs})|{BRACKET}", text):
            depth += depth_change(token[0])
            if token["sign"] and depth == 0:
                return token
        return None

    def _assign(self, target: ast.expr, meaning: Meaning, scope: Scope) -> None:
        match target:
            case ast.Name():
                self._bind(plain_name(target.id), meaning, scope)
            case ast.Tuple() | ast.List():
                for position, part in enumerate(target.elts):
                    self._assign(part, self._unpacked(meaning, position), scope)
            case ast.Subscript(value=ast.Name(id=name)):
                self._assign_item(plain_name(name), [target.slice], meaning, scope)
            case ast.Call(func=ast.Name(id="names"), args=[vector]) if isinstance(self.attempt(vector, scope), tuple):
                pass  # naming the rates changes none of them
            case ast.Call(func=ast.Name(id=name)) if self.script.language == "matlab":
                self._assign_item(plain_name(name), target.args, meaning, scope)
            case _:
                raise unreadable(f"the assignment to {excerpt(ast.unparse(target))}", self.place)

    def _unpacked(self, vector: Meaning, position: int) -> Meaning:
        return vector if isinstance(vector, Unreadable) else self.item(vector, position)

    def _assign_item(self, name: str, indices: Sequence[ast.expr], meaning: Meaning, scope: Scope) -> None:
        vector = scope.get(name, ())
        is_outer = name not in scope and self.script.language != "matlab"
        is_shared = self.script.language == "python" and vector and sum(other is vector for other in scope.values()) > 1
        if is_outer or is_shared or not isinstance(vector, tuple):
            raise unreadable(f"the change of an item of {name}", self.place)
        position = self.key(vector, indices, scope)
        if not isinstance(position, int) or position >= limits.PARAMETERS:
            raise unreadable(f"the change of several items of {name}, or of one by its name", self.place)
        items = [*vector, *[ZERO] * (position + 1 - len(vector))]
        items[position] = meaning
        scope[name] = tuple(items)

    # Branches

    def _take_branch(self, head: Block, pending: list[Block]) -> _Branch:
        """The `if` that starts with this block. Its `else` blocks are taken from the pending ones."""
        condition, rest = self._split_condition(head.text[len("if") :].strip())
        then_text, _, else_text = rest.partition(" else ") if self.script.language == "r" else (rest, "", "")
        then = [head.with_text(then_text, head.body)] if then_text else head.body
        chain = [head.with_text(f"else {else_text}")] if else_text else []
        while pending and _ELSE.match(pending[0].text):
            chain.append(pending.pop(0))
        if not chain:
            return _Branch(condition, then, [])

        first, *others = chain
        text = re.sub(r"^(else ?if|elif)\b", "if", first.text)
        text = re.sub(r"^else\b ?:? ?", "", text)
        if self.script.language == "matlab" and first.text.startswith("else "):
            raise unreadable("a statement on the line of its else", first.place)
        otherwise = [first.with_text(text, first.body), *others] if text else [*first.body, *others]
        return _Branch(condition, then, otherwise)

    def _split_condition(self, text: str) -> tuple[str, str]:
        """The condition of an `if`, and any statement after it on the same line."""
        if self.script.language == "r":
            condition = inside_brackets(text, 0) or ""
            return condition, text[len(condition) + len("()") :].strip()
        if self.script.language == "python":
            condition, _, rest = text.partition(":")
            return condition, rest.strip()
        if self._assignment_sign(text) or len(split_items(text)) > 1:
            raise unreadable("a statement on the line of its if", self.place)
        return text, ""

    def _follow_branch(self, branch: _Branch, pending: list[Block], scope: Scope) -> None:
        place = self.place
        test = self._read(branch.condition, scope)
        sides = [branch.then, branch.otherwise]
        inner_texts = [inner.text for block in (*branch.then, *branch.otherwise) for inner in block.walk()]
        if any(re.search(r"\breturn\b", text) for text in inner_texts):  # the rest is followed only by some
            sides = [side + pending for side in sides]
            pending.clear()

        keeps_names = self._keeps_names
        self._keeps_names = False
        then, otherwise = dict(scope), dict(scope)
        self._follow(sides[0], then)
        self._follow(sides[1], otherwise)
        self._keeps_names = keeps_names
        self.place = place
        for name in then | otherwise:
            if then.get(name) is not scope.get(name) or otherwise.get(name) is not scope.get(name):
                self._bind(name, self._merged(name, test, then, otherwise), scope)

    def _merged(self, name: str, test: Meaning, then: Scope, otherwise: Scope) -> Meaning:
        unset: Meaning = Unreadable(unreadable(f"{name}, which only one side of this `if` sets", self.place))
        if self.script.language == "r" and name != _RESULT:  # there the list of parameters may hold it
            unset = self.outer_variable(name, then)
        first = then.get(name, unset)
        second = otherwise.get(name, unset)
        try:
            return first if first == second else self.choice(self.condition(test), first, second)
        except InputError as error:
            return Unreadable(error)


def _without_dots(name: str) -> str:
    """A name of R as the parsed expressions have it."""
    return name.replace(".", "_")
