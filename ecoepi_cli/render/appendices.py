"""Moves the appendices of a section to its end, for the layouts that print them."""

from collections.abc import Iterable

from ecoepi_cli.render.document import AppendixBlock, Block, ListItem, TheoremBlock


def with_appendices_last(blocks: Iterable[Block]) -> list[Block]:
    """Returns the blocks, followed by every appendix that stood among or within them. One that is repeated comes once.

    >>> from ecoepi_cli.render.document import say
    >>> item = ListItem([say("An item."), AppendixBlock("Coefficients", [say("They are long.")], "long")])
    >>> [type(block).__name__ for block in with_appendices_last([item, say("The end.")])]
    ['ListItem', 'Paragraph', 'AppendixBlock']
    """
    appendices: list[AppendixBlock] = []
    main_text = _without_appendices(blocks, appendices)
    return [*main_text, *appendices]


def _without_appendices(blocks: Iterable[Block], appendices: list[AppendixBlock]) -> list[Block]:
    """Returns the blocks that stay where they are, and adds the others to `appendices`."""
    kept: list[Block] = []
    for block in blocks:
        match block:
            case AppendixBlock(title, inner, label):
                position = len(appendices)  # it comes before any appendix within it
                appendix = AppendixBlock(title, _without_appendices(inner, appendices), label)
                if appendix not in appendices:
                    appendices.insert(position, appendix)
            case ListItem(inner):
                kept.append(ListItem(_without_appendices(inner, appendices)))
            case TheoremBlock(statement, proof, label):
                statement = _without_appendices(statement, appendices)
                kept.append(TheoremBlock(statement, _without_appendices(proof, appendices), label))
            case _:
                kept.append(block)
    return kept
