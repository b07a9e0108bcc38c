"""Finds and replaces the names in the blocks of a document.

A name that ends in a star is a value at the interior equilibrium: `S*`. The name of any other equilibrium follows the
star, as in `S*E0`. A terminal shows neither, since it speaks of one equilibrium at a time.
"""

from collections.abc import Callable, Iterator
from dataclasses import fields, is_dataclass
from functools import cache
from typing import TypeVar, cast

from ecoepi_cli.formula.expression import Sym
from ecoepi_cli.render.document import MatrixBlock

DocumentPart = TypeVar("DocumentPart")  # a formula, a block, or a list of them


def parts_of(whole: object) -> Iterator[object]:
    """Yields the whole and all that it holds, in the order of reading."""
    waiting = [whole]
    while waiting:
        part = waiting.pop()
        yield part
        if isinstance(part, list | tuple):
            waiting.extend(reversed(part))
        elif not isinstance(part, Sym | str):
            kind: type = type(part)
            for field in reversed(_field_names(kind)):
                waiting.append(getattr(part, field))


@cache
def _field_names(kind: type) -> tuple[str, ...]:
    if not is_dataclass(kind):
        return ()
    return tuple(field.name for field in fields(kind))


def symbols_in(part: object) -> list[str]:
    """Returns each name once, in the order of reading. The names of a matrix's entries count, shown or not."""
    names = []
    for inner in parts_of(part):
        if isinstance(inner, Sym):
            names.append(inner.name)
        elif isinstance(inner, MatrixBlock):
            for row in inner.names:
                names.extend(row)
    return list(dict.fromkeys(names))


def rename_symbols(part: DocumentPart, new_name: Callable[[str], str]) -> DocumentPart:
    """Returns a copy of the part in which each symbol has the name that `new_name` gives it.

    >>> symbols_in(rename_symbols([Sym("s"), Sym("i")], str.upper))
    ['S', 'I']
    """
    return cast(DocumentPart, _renamed_copy(part, new_name))


def _renamed_copy(part: object, new_name: Callable[[str], str]) -> object:
    if isinstance(part, Sym):
        return Sym(new_name(part.name))
    if isinstance(part, list):
        return [_renamed_copy(item, new_name) for item in part]
    if isinstance(part, tuple):
        return tuple(_renamed_copy(item, new_name) for item in part)
    kind: type = type(part)
    field_names = _field_names(kind)
    if not field_names:
        return part
    contents = {field: _renamed_copy(getattr(part, field), new_name) for field in field_names}
    if isinstance(part, MatrixBlock):
        contents["names"] = [list(map(new_name, row)) for row in part.names]
        contents["named"] = set(map(new_name, part.named))
    return kind(**contents)
