"""Nests the statements of a script, and finds the functions that it defines."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from ecoepi_cli import limits
from ecoepi_cli.errors import InputError, Place
from ecoepi_cli.reading.parameter_files.brackets import inside_brackets
from ecoepi_cli.reading.parameter_files.calls import ScriptFunction, find_function_calls, group_by_function
from ecoepi_cli.reading.parameter_files.statements import Language, Statement, split_statements

_ONLY_CLOSES = re.compile(r"end(if|for|while|function|switch)?|\)+")
_MATLAB_OUTPUT = re.compile(r"function\b ?\[? ?(\w+)[^=(]*=")


@dataclass(eq=False)
class Block:
    """A statement, with those that stand inside it if it is the head of a function, a loop or a branch."""

    statement: Statement
    text: str  # as typed, with any `if (...)` before it
    body: list["Block"] = field(default_factory=list)

    @property
    def place(self) -> Place:
        return self.statement.place

    @property
    def line(self) -> int:
        return self.place.line or 1

    def with_text(self, text: str, body: Sequence["Block"] = ()) -> "Block":
        """Another block on the same line."""
        return Block(self.statement, text, list(body))

    def walk(self) -> Iterator["Block"]:
        yield self
        for inner in self.body:
            yield from inner.walk()


@dataclass(eq=False)
class FunctionDefinition:
    name: str
    signature: ScriptFunction
    head: Block
    body: list[Block]
    output: str  # the variable that a MATLAB function returns
    parent: "FunctionDefinition | None"

    @property
    def arguments(self) -> list[str]:
        return [name for name in self.signature.arguments if name != "self"]

    def texts(self) -> list[str]:
        """The text of each statement, apart from those of the functions inside this one."""
        return [block.text for block in own_blocks(self.body)]


class FunctionCall(NamedTuple):
    block: Block
    caller: FunctionDefinition | None
    arguments: dict[str, str]  # the text that each gets


@dataclass
class Script:
    language: Language
    body: list[Block]
    functions: list[FunctionDefinition]

    def function_named(self, name: str, line: int) -> FunctionDefinition | None:
        """The last definition before the line, or else the first."""
        namesakes = [function for function in self.functions if function.name == name]
        earlier = [function for function in namesakes if function.head.line <= line]
        if earlier:
            return earlier[-1]
        return namesakes[0] if namesakes else None

    def blocks_by_function(self) -> Iterator[tuple[FunctionDefinition | None, Block]]:
        """Every statement, with the function in which it stands."""
        for block in own_blocks(self.body):
            yield None, block
        for function in self.functions:
            for block in own_blocks(function.body):
                yield function, block

    def calls_of(self, function: FunctionDefinition) -> list[FunctionCall]:
        calls = []
        for caller, block in self.blocks_by_function():
            for _, arguments in find_function_calls(block.text, {function.name: function.signature}):
                if caller is not function:
                    calls.append(FunctionCall(block, caller, function.signature.bind(arguments)))
        return calls


def parse_script(text: str, source: str, language: Language) -> Script:
    r"""The nested statements of a script, and its functions.

    >>> script = parse_script("def f(x):\n    return 2*x", "run.py", "python")
    >>> script.functions[0].name, script.functions[0].texts()
    ('f', ['return 2*x'])
    """
    body: list[Block] = []
    open_bodies = [(-1, body)]
    for statement in split_statements(text, source, language):
        block = Block(statement, statement.branch_head + statement.text)
        if _ONLY_CLOSES.fullmatch(block.text):
            continue
        depth = _depth_of(block, language)
        while open_bodies[-1][0] >= depth:
            open_bodies.pop()
        open_bodies[-1][1].append(block)
        open_bodies.append((depth, block.body))
        if len(open_bodies) > limits.EXPRESSION_DEPTH:
            raise InputError("the blocks are nested too deeply", block.place, "Simplify the script.")
    return Script(language, body, list(_functions_in(body, None)))


def _depth_of(block: Block, language: Language) -> int:
    """The number of blocks round a statement, with an `else` at the depth of its `if`."""
    depth = len(block.statement.blocks)
    if block.statement.branch_head:
        depth -= 1
    if language == "matlab" and re.match(r"else(if)?\b", block.text):
        depth -= 1
    return max(depth, 0)


def _functions_in(body: Sequence[Block], parent: FunctionDefinition | None) -> Iterator[FunctionDefinition]:
    for block in body:
        function = function_defined_by(block, parent)
        if function:
            yield function
        yield from _functions_in(block.body, function or parent)


def function_defined_by(block: Block, parent: FunctionDefinition | None = None) -> FunctionDefinition | None:
    """The function of which this block is the head, if it is one."""
    _, signatures = group_by_function([block.statement._replace(text=block.text)])
    if not signatures or block.text.startswith("class "):
        return None
    ((name, signature),) = signatures.items()
    body = block.body
    rest = _text_after_arguments(block.text)
    if rest:
        body = [block.with_text(rest, block.body)]
    output = _MATLAB_OUTPUT.match(block.text)
    return FunctionDefinition(name, signature, block, body, output[1] if output else "", parent)


def _text_after_arguments(head: str) -> str:
    """The part of a function's body that stands on the line of its head."""
    if re.match(r"(def|function)\b", head):
        return ""
    if re.match(r"[\w.]+ ?= ?lambda\b", head):
        return "return " + head.partition(":")[2].strip()
    opening = head.find("(")
    if opening < 0:  # as in g = @f
        return "return " + head.partition("@")[2]
    arguments = inside_brackets(head, opening) or ""
    rest = head[opening + len(arguments) + len("()") :].strip()
    return f"return {rest}" if "@" in head[:opening] else rest


def own_blocks(body: Sequence[Block]) -> Iterator[Block]:
    """The blocks at any depth, without the functions that are defined there."""
    for block in body:
        if function_defined_by(block) is None:
            yield block
            yield from own_blocks(block.body)
