"""Cuts a MATLAB, R, Python, Maple, Mathematica or Julia script into statements.

There are three steps. The comments are removed. The text is cut wherever a statement ends outside brackets. Then the
segments are followed in order, to find the loops, branches and functions in which each statement stands.
"""

import re
from collections.abc import Iterator
from typing import Literal, NamedTuple

from ecoepi_cli.errors import InputError, Place
from ecoepi_cli.reading.parameter_files.brackets import BRACKET, STRING, depth_change

# A "plain" script is a list of assignments that shows no language. It is read much as MATLAB is.
Language = Literal["matlab", "r", "python", "maple", "mathematica", "julia", "plain"]
BlockKind = Literal["function", "branch", "other"]  # a loop counts as a branch

LANGUAGE_BY_SUFFIX: dict[str, Language] = {
    ".m": "matlab",
    ".r": "r",
    ".py": "python",
    ".mpl": "maple",
    ".maple": "maple",
    ".wl": "mathematica",
    ".wls": "mathematica",
    ".jl": "julia",
}
_SIGNS_OF_LANGUAGE: dict[Language, str] = {
    "mathematica": r"\(\*|\\\[[A-Z]|NDSolve\[",
    "maple": r"(?m)^[\w\[\] >]+:=",
    "r": r"(?m)^[\w. ]+<-|^library\(",
    "python": r"(?m)^(import |from \S+ import |def )",
}
_SURE_SIGN_OF_MATHEMATICA = r"\\\[[A-Z]|NDSolve\[|\A\s*\(\*"

_MATLAB_COMMENT = r"(?ms:^[ \t]*%\{[ \t]*$.*?(?:^[ \t]*%\}|\Z))|(?:[%#]|//).*"
_COMMENTS: dict[Language, str] = {
    "matlab": _MATLAB_COMMENT,
    "plain": _MATLAB_COMMENT,
    "python": r'(?s:""".*?"""|\'\'\'.*?\'\'\')|#.*|(?m:^[%!].*)',  # with docstrings, and a notebook's commands
    "maple": r"(?s:\(\*.*?(?:\*\)|\Z))|#.*|(?m:^>)",  # with the prompt
    "mathematica": r"(?s:\(\*.*?(?:\*\)|\Z))",
    "julia": r"(?s:#=.*?(?:=#|\Z))|#.*",
    "r": "#.*",
}

# What ends a statement, besides the end of a line.
_MATLAB_TERMINATOR = r";|,(?=[ \t]*(?:[^\W\d][\w.]*\s*=|end\b))"
_TERMINATORS: dict[Language, str] = {
    "matlab": _MATLAB_TERMINATOR,
    "plain": _MATLAB_TERMINATOR,
    "maple": ";|:(?![=-])",
    "r": ";",
    "python": ";",
    "mathematica": ";",
    "julia": ";",
}
# A line that ends with one of these characters goes on in the next.
_CONTINUING_CHARACTERS: dict[Language, str] = {
    "maple": "+-*/^=,",
    "julia": "+-*/^=,",
    "r": "+-*/^=",
    "mathematica": "+-*/^=",
}
_JOINED_LINE = "\v"  # stands for a line end that ends no statement, so that lines can still be counted
_MID_LINE = -1  # the indent of a statement that does not start its line

# Each keyword may also be a variable, and is then followed by an assignment.
_BRANCH_HEAD = re.compile(
    r"(if|for|parfor|while|switch|else|elif|elseif|repeat|case|otherwise|except)\b(?!\s*(=[^=]|<-|:=))"
)
_BLOCK_START = re.compile(r"(if|for|parfor|while|switch|try|function)\b(?!\s*(=[^=]|:=))|.*\bproc\s*\(")
_BLOCK_END = re.compile(r"(.*\s)?(end(if|for|while|function|switch| if| do| proc| try)?|fi|od)")
_TEXT_BEFORE_ASSIGNMENT = re.compile(r"(.*[\s):])(?=[^\W\d][\w.]*\s*(?:<<?-|:=|[-+*/]?=(?!=)))")


class Statement(NamedTuple):
    """One statement of a script, as a single line without comments."""

    text: str
    place: Place
    blocks: tuple[BlockKind, ...]  # those that it stands in, the outermost first
    branch_head: str = ""  # what stands before the text in `if (t > 30) beta <- 0.1`

    def outside_blocks(self) -> "Statement":
        return self._replace(blocks=())


class _Segment(NamedTuple):
    """The text between two ends of statements, which may be empty."""

    text: str
    line: int
    indent: int
    terminator: str


class _OpenBlock(NamedTuple):
    kind: BlockKind
    indent: int  # of its head


def language_of(text: str, suffix: str) -> Language:
    """The language that the suffix of a script shows, or else its text."""
    if suffix == ".m" and re.search(_SURE_SIGN_OF_MATHEMATICA, text):  # MATLAB and Mathematica share this suffix
        return "mathematica"
    if suffix in LANGUAGE_BY_SUFFIX:
        return LANGUAGE_BY_SUFFIX[suffix]
    for language, sign in _SIGNS_OF_LANGUAGE.items():
        if re.search(sign, text):
            return language
    return "plain"


def split_statements(text: str, source: str, language: Language) -> Iterator[Statement]:
    r"""The statements of a script. The head of a block is a statement outside that block.

    >>> script = "a = 1; % a rate\nif a > 0\n  b = 2;\nend"
    >>> [(statement.text, statement.blocks) for statement in split_statements(script, "run.m", "matlab")]
    [('a = 1', ()), ('if a > 0', ()), ('b = 2', ('branch',)), ('end', ('branch',))]
    """
    tracker = _BlockTracker(language)
    for segment in _split_segments(_without_comments(text, language), source, language):
        if segment.text:
            tracker.close_blocks_by_indent(segment)
            yield _make_statement(segment, source, tracker)
        tracker.move_past(segment)


def _without_comments(text: str, language: Language) -> str:
    """The script without its comments, and with continued lines joined. Every line keeps its number."""
    continuation = r"\.\.\..*\n|\\\n" if language in ("matlab", "plain") else r"\\\n"

    def replacement(match: re.Match[str]) -> str:
        if match["string"]:
            return match["string"]
        if match["continuation"]:
            return _JOINED_LINE
        return "\n" * match[0].count("\n")

    return re.sub(f"{_COMMENTS[language]}|(?P<string>{STRING})|(?P<continuation>{continuation})", replacement, text)


def _split_segments(text: str, source: str, language: Language) -> Iterator[_Segment]:
    tokens = rf"{STRING}|(?P<terminator>{_TERMINATORS[language]}|\n)|{BRACKET}|{_JOINED_LINE}"
    continuing_characters = tuple(_CONTINUING_CHARACTERS.get(language, ""))
    brackets = _BracketCounter(language)
    start = 0
    start_line = 1
    line = 1
    for match in re.finditer(tokens, text + "\n"):
        token = match[0]
        if token in ("\n", _JOINED_LINE):
            line += 1
        brackets.count(token)
        is_end = brackets.is_block_brace(token) or (match["terminator"] and not brackets.is_open)
        if not is_end:
            continue
        typed = text[start : match.start()]
        if token == "\n" and typed.rstrip().endswith(continuing_characters):
            continue
        one_line = " ".join(typed.split()).strip(" ,")
        yield _Segment(one_line, start_line, _indent_of(typed, text, start), token)
        start = match.end()
        start_line = line
    if brackets.is_open:
        raise InputError("a bracket that opens here is never closed", Place(source, start_line), "Close it.")


def _indent_of(typed: str, text: str, start: int) -> int:
    starts_line = start == 0 or text[start - 1] == "\n"
    if not starts_line:
        return _MID_LINE
    return len(typed) - len(typed.lstrip())


class _BracketCounter:
    """Counts the open brackets. In R, braces hold whole statements, so the count starts afresh inside each pair."""

    def __init__(self, language: Language) -> None:
        self._language = language
        self._depth = 0
        self._outer_depths: list[int] = []

    @property
    def is_open(self) -> bool:
        return self._depth > 0

    def is_block_brace(self, token: str) -> bool:
        return self._language == "r" and token in ("{", "}")

    def count(self, token: str) -> None:
        if not self.is_block_brace(token):
            self._depth = max(0, self._depth + depth_change(token))
        elif token == "{":
            self._outer_depths.append(self._depth)
            self._depth = 0
        else:
            self._depth = self._outer_depths.pop() if self._outer_depths else 0


class _BlockTracker:
    """Follows the open blocks: by braces in R, by indents in Python, and by keywords such as `end` elsewhere."""

    def __init__(self, language: Language) -> None:
        self.awaits_branch_body = False  # after a line of R such as `if (x > 0)`
        self._language = language
        self._open: list[_OpenBlock] = []

    @property
    def blocks(self) -> tuple[BlockKind, ...]:
        return tuple(block.kind for block in self._open)

    def close_blocks_by_indent(self, segment: _Segment) -> None:
        if self._language != "python" or segment.indent == _MID_LINE:
            return
        while self._open and segment.indent <= self._open[-1].indent:
            self._open.pop()

    def move_past(self, segment: _Segment) -> None:
        """Open the block of which this segment is the head, and close the one that it ends."""
        kind = "branch" if self.awaits_branch_body else _kind_of_block(segment.text)
        if self._language == "r":
            opens = segment.terminator == "{"
            closes = segment.terminator == "}"
            is_bare_head = segment.terminator == "\n" and segment.text.endswith((")", "else"))
            self.awaits_branch_body = is_bare_head and _is_branch_head(segment.text)
        elif self._language == "python":
            opens = segment.text.endswith(":")
            closes = False
        else:
            opens = bool(_BLOCK_START.match(segment.text))
            closes = bool(_BLOCK_END.fullmatch(segment.text))

        if opens:
            self._open.append(_OpenBlock(kind, segment.indent))
        if closes and self._open:
            self._open.pop()


def _make_statement(segment: _Segment, source: str, tracker: _BlockTracker) -> Statement:
    text = segment.text
    place = Place(source, segment.line)
    # In `if (t > 30) beta <- 0.1` the head and its body are one segment, of which the body is kept.
    head = _TEXT_BEFORE_ASSIGNMENT.match(text) if _is_branch_head(text) else None
    if head:
        return Statement(text[head.end() :], place, (*tracker.blocks, "branch"), head[0])
    if tracker.awaits_branch_body:
        return Statement(text, place, (*tracker.blocks, "branch"))
    return Statement(text, place, tracker.blocks)


def _is_branch_head(text: str) -> bool:
    """Python's `if __name__ == "__main__":` is none, since its body always runs."""
    return bool(_BRANCH_HEAD.match(text)) and "__name__" not in text


def _kind_of_block(head: str) -> BlockKind:
    if _is_branch_head(head):
        return "branch"
    if re.search(r"\b(function|def|proc)\b", head):
        return "function"
    return "other"
