"""Gives each compartment a cell: a complex number, whose real part is its column and whose imaginary part its row.

A population is a set of compartments joined by transfers. Its longest chain runs from left to right along a row, and
its other compartments stand just above or below. Each population lies beneath the one before. A compartment that is
a population by itself, such as a predator or a pathogen, goes wherever its arrows are shortest.
"""

from collections.abc import Iterable, Mapping, Sequence
from itertools import combinations

from ecoepi_cli.model.interactions import Partition
from ecoepi_cli.render.flow_diagram.geometry import Rectangle, segments_cross
from ecoepi_cli.theory.compartments import Compartments, FlowKind

Link = tuple[str, str]
Cells = dict[str, complex]

_LONGEST_ROW = 6  # boxes
_MOST_CHAINS = 2000  # that are tried in the search for the longest
# Costs, against an arrow one column long.
_THROUGH_A_BOX = 3.0
_CROSSING = 2.0
_BOX_SIZE = 0.4  # in columns and rows
_PASSES = 2  # in the second, each compartment is placed knowing where all its neighbours are


def grid_cells(found: Compartments) -> Cells:
    """Returns the cell of each state."""
    states = found.model.states
    links = [(flow.source, flow.target) for flow in found.flows if flow.source and flow.target]
    transfers = [(flow.source, flow.target) for flow in found.flows if flow.kind is FlowKind.TRANSFER]
    # Without transfers, the food chain is the main chain.
    chain_links = [link for link in links if link in transfers] or links
    entries = [flow.target for flow in found.flows if flow.kind is FlowKind.INFLOW]
    partition = Partition(states)
    for link in chain_links:
        partition.join(*link)

    cells: Cells = {}
    for group in partition.groups:
        if len(group) > 1:
            members = [state for state in states if state in group]
            starts = [state for state in members if state in entries] or members[:1]
            population = _arrange_population(members, _longest_chain(starts, chain_links), links)
            _put_beneath(population, cells, links)
    single = [state for state in states if state not in cells]
    rows = [cell.imag for cell in cells.values()]
    _place_each(single, cells, links, rows=(min(rows) - 1, max(rows) + 1) if rows else (0,))
    return cells


def _arrange_population(members: Sequence[str], chain: Sequence[str], links: Sequence[Link]) -> Cells:
    """A chain that is too long for a page goes on in a second row."""
    row_length = len(chain) if len(chain) <= _LONGEST_ROW else (len(chain) + 1) // 2
    cells = {}
    for index, state in enumerate(chain):
        row, column = divmod(index, row_length)
        if row and row_length > _LONGEST_ROW:  # it turns back, since an arrow across such rows would graze their boxes
            column = row_length - 1 - column
        cells[state] = complex(column, -row)
    _place_each([state for state in members if state not in cells], cells, links, rows=(-1, 1))
    return cells


def _longest_chain(starts: Sequence[str], links: Sequence[Link]) -> list[str]:
    """Of equally long chains, it is the first in the order of the equations."""
    chains = [[start] for start in starts]
    longest = chains[0]
    for _ in range(_MOST_CHAINS):
        if not chains:
            break
        chain = chains.pop(0)
        if len(chain) > len(longest):
            longest = chain
        chains[:0] = [[*chain, target] for source, target in links if source == chain[-1] and target not in chain]
    return longest


def _place_each(states: Sequence[str], cells: Cells, links: Sequence[Link], rows: Iterable[float]) -> None:
    """Puts each state in the cheapest free cell of these rows, which may lie halfway between two columns."""
    for state in list(states) * _PASSES:
        cells.pop(state, None)
        last_column = max((cell.real for cell in cells.values()), default=-1)
        candidates = [complex(half / 2, row) for row in rows for half in range(int(2 * last_column) + 3)]
        free = [cell for cell in candidates if all(abs(cell - taken) >= 1 for taken in cells.values())]
        costs = [_cost({**cells, state: cell}, links) for cell in free]
        cells[state] = free[costs.index(min(costs))]


def _put_beneath(population: Cells, cells: Cells, links: Sequence[Link]) -> None:
    if not cells:
        cells.update(population)
        return
    drop = min(cell.imag for cell in cells.values()) - max(cell.imag for cell in population.values()) - 1
    trials = []
    for shift in range(int(max(cell.real for cell in cells.values())) + 1):
        trials.append(cells | {state: cell + complex(shift, drop) for state, cell in population.items()})
    cells.update(min(trials, key=lambda trial: _cost(trial, links)))


def _cost(cells: Mapping[str, complex], links: Sequence[Link]) -> float:
    """How long and how tangled straight arrows would be."""
    segments = [(cells[source], cells[target]) for source, target in links if source in cells and target in cells]
    cost = 0.0
    for start, end in segments:
        cost += abs(end - start) ** 2
        for cell in cells.values():
            if cell not in (start, end) and Rectangle(cell, _BOX_SIZE, _BOX_SIZE).meets_segment(start, end):
                cost += _THROUGH_A_BOX
    for first, second in combinations(segments, 2):
        if len({*first, *second}) == 4 and segments_cross(*first, *second):
            cost += _CROSSING
    return round(cost, 6)  # so that rounding errors break no tie
