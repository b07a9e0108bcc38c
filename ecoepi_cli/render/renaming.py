"""Finds and replaces the names in the blocks of a document.

A name that ends in a star is a value at the interior equilibrium: `S*`. The name of any other equilibrium follows the
star, as in `S*E0`. A terminal shows neither, since it speaks of one equilibrium at a time.
"""

from collections.abc import Callable, Iterator
from dataclasses import fields, is_dataclass
from functools import cache
from typing import Any, TypeVar

from ecoepi_cli.formula.expression import Sym
from ecoepi_cli.render.document import Matrix

Part = TypeVar("Part")  # a formula, a block, or a list of them


def parts_of(whole: object) -> Iterator[object]:
    """The whole and all that it holds, in the order of reading."""
    waiting: list[Any] = [whole]
    while waiting:
        part = waiting.pop()
        yield part
        if isinstance(part, list | tuple):
            waiting.extend(reversed(part))
        elif not isinstance(part, Sym | str):
            waiting.extend(getattr(part, field) for field in reversed(_fields(part.__class__)))


@cache
def _fields(kind: type) -> tuple[str, ...]:
    return tuple(field.name for field in fields(kind)) if is_dataclass(kind) else ()


def symbols_in(part: object) -> list[str]:
    """Each name once, with those that the entries of a matrix are shown by."""
    names = []
    for inner in parts_of(part):
        if isinstance(inner, Sym):
            names.append(inner.name)
        elif isinstance(inner, Matrix):
            for row in inner.names:
                names.extend(row)
    return list(dict.fromkeys(names))


def renamed(part: Part, new_name: Callable[[str], str]) -> Part:
    """A copy in which each symbol has its new name."""
    copy: Any = part
    if isinstance(part, Sym):
        copy = Sym(new_name(part.name))
    elif isinstance(part, list):
        copy = [renamed(item, new_name) for item in part]
    elif isinstance(part, tuple):
        copy = tuple(renamed(item, new_name) for item in part)
    elif held := _fields(copy.__class__):
        changes = {field: renamed(getattr(part, field), new_name) for field in held}
        if isinstance(part, Matrix):
            changes["names"] = [list(map(new_name, row)) for row in part.names]
            changes["named"] = set(map(new_name, part.named))
        copy = type(copy)(**changes)
    return copy
