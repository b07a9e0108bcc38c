"""The steps of a paper that are done in symbols."""

from collections.abc import Iterator

from ecoepi_cli.paper.contents import Paper, Step
from ecoepi_cli.reading.settings import Plan
from ecoepi_cli.theory.boundedness import bounds
from ecoepi_cli.theory.global_stability import global_stability, with_global
from ecoepi_cli.theory.invasion import reproduction
from ecoepi_cli.theory.local_stability import general_jacobian, stability
from ecoepi_cli.theory.piecewise import by_pieces, is_piecewise
from ecoepi_cli.theory.thresholds import critical_values


def symbolic_steps(plan: Plan, wanted: Paper) -> Iterator[Step]:
    """Those that the wanted parts need."""
    model, values = wanted.model, wanted.fixed.values
    yield from _piecewise(wanted) if is_piecewise(model, values) else _smooth(wanted)
    if "bounds" in wanted.parts and (not model.discontinuous_states or wanted.names("bounds")):
        yield "bounds", lambda *_: bounds(model, values)
    if "bifurcation" in wanted.parts and plan.request.bare:
        yield "thresholds", lambda paper, _: critical_values(model, values, plan.request.bare[0], found=paper.stability)


def global_steps(wanted: Paper) -> Iterator[Step]:
    """The search for theorems on global stability, which a model with switches gets only if it is asked for."""
    model, values = wanted.model, wanted.fixed.values
    if "global" in wanted.parts and (wanted.names("global") or not is_piecewise(model, values)):
        yield "global_stability", lambda _, watcher: global_stability(model, values, watcher)


def _smooth(wanted: Paper) -> Iterator[Step]:
    model, values, parts = wanted.model, wanted.fixed.values, wanted.parts
    if {"equilibria", "stability", "summary"} & set(parts):
        yield "stability", lambda _, watcher: with_global(stability(model, values, watcher=watcher), values)
    if "jacobian" in parts:
        yield "jacobian", lambda *_: general_jacobian(model, values, with_polynomial=False)
    if "r0" in parts and (model.infected or parts == ("r0",)):
        yield "reproduction", lambda *_: reproduction(model, values, with_invasions=parts == ("r0",))


def _piecewise(wanted: Paper) -> Iterator[Step]:
    model, values = wanted.model, wanted.fixed.values
    if {"equilibria", "stability", "summary", "jacobian"} & set(wanted.parts):
        yield "pieces", lambda *_: by_pieces(model, values, lambda piece, *_: stability(piece, values))
    if "r0" in wanted.parts and model.infected:
        yield "piece_numbers", lambda *_: by_pieces(model, values, lambda piece, *_: reproduction(piece, values, False))
