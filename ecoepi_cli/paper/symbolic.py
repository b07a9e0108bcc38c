"""The steps of a paper that are done in symbols."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from ecoepi_cli.paper.contents import Paper
from ecoepi_cli.paper.steps import PaperField, PaperStep
from ecoepi_cli.reading.settings import Plan
from ecoepi_cli.theory.boundedness import bounds
from ecoepi_cli.theory.global_stability import global_stability, settle_by_global_theorem
from ecoepi_cli.theory.invasion import reproduction
from ecoepi_cli.theory.local_stability import general_jacobian, settle_by_sublinearity, stability
from ecoepi_cli.theory.persistence import with_persistence
from ecoepi_cli.theory.piecewise import PiecewiseResult, by_pieces, is_piecewise
from ecoepi_cli.theory.thresholds import critical_values
from ecoepi_cli.watcher import RelayingWatcher, Watcher


def symbolic_steps(plan: Plan, paper: Paper) -> Iterator[PaperStep]:
    """Yields the steps that the paper's parts need, but for global stability."""
    if is_piecewise(paper.model, paper.symbolic_setting.values):
        yield from _piecewise_steps(paper)
    else:
        yield from _smooth_steps(paper)
    if "bounds" in paper.parts and (not paper.model.discontinuous_states or paper.asks_by_name("bounds")):
        yield PaperStep(PaperField.BOUNDS, _add_bounds)
    if "bifurcation" in paper.parts and plan.request.bare:
        parameter = plan.request.bare[0]
        yield PaperStep(PaperField.THRESHOLDS, partial(_add_thresholds, parameter))


def global_steps(paper: Paper) -> Iterator[PaperStep]:
    """Yields the search for theorems on global stability, which a model with switches gets only if it is asked for."""
    if "global" not in paper.parts:
        return
    if paper.asks_by_name("global") or not is_piecewise(paper.model, paper.symbolic_setting.values):
        yield PaperStep(PaperField.GLOBAL_STABILITY, _add_global_stability)


def _smooth_steps(paper: Paper) -> Iterator[PaperStep]:
    if paper.has_any_part("equilibria", "stability", "summary"):
        yield PaperStep(PaperField.STABILITY, _add_stability)
    if "jacobian" in paper.parts:
        yield PaperStep(PaperField.JACOBIAN, _add_jacobian)
    if "r0" in paper.parts and (paper.model.infected or paper.parts == ("r0",)):
        yield PaperStep(PaperField.REPRODUCTION, _add_reproduction)


def _piecewise_steps(paper: Paper) -> Iterator[PaperStep]:
    if paper.has_any_part("equilibria", "stability", "summary", "jacobian"):
        yield PaperStep(PaperField.PIECES, _add_stability_by_pieces)
    if "r0" in paper.parts and paper.model.infected:
        yield PaperStep(PaperField.PIECE_NUMBERS, _add_reproduction_by_pieces)


def _add_stability(paper: Paper, watcher: Watcher) -> Paper:
    values = paper.symbolic_setting.values
    relay = RelayingWatcher(watcher, lambda unfinished: replace(paper, stability=unfinished))
    local = stability(paper.model, values, watcher=relay, for_proof=True)
    local = settle_by_global_theorem(local, values)
    return replace(paper, stability=settle_by_sublinearity(local, values))


def _add_jacobian(paper: Paper, _: Watcher) -> Paper:
    return replace(paper, jacobian=general_jacobian(paper.model, paper.symbolic_setting.values, with_polynomial=False))


def _add_reproduction(paper: Paper, _: Watcher) -> Paper:
    is_only_part = paper.parts == ("r0",)
    return replace(
        paper, reproduction=reproduction(paper.model, paper.symbolic_setting.values, with_invasions=is_only_part)
    )


def _add_stability_by_pieces(paper: Paper, _: Watcher) -> Paper:
    values = paper.symbolic_setting.values
    pieces = by_pieces(paper.model, values, lambda piece, *_: stability(piece, values, for_proof=True))
    assert isinstance(pieces, PiecewiseResult)  # the step is taken only for a piecewise model
    return replace(paper, pieces=pieces)


def _add_reproduction_by_pieces(paper: Paper, _: Watcher) -> Paper:
    values = paper.symbolic_setting.values
    numbers = by_pieces(paper.model, values, lambda piece, *_: reproduction(piece, values, with_invasions=False))
    assert isinstance(numbers, PiecewiseResult)
    return replace(paper, piece_numbers=numbers)


def _add_bounds(paper: Paper, _: Watcher) -> Paper:
    return replace(paper, bounds=bounds(paper.model, paper.symbolic_setting.values))


def _add_thresholds(parameter: str, paper: Paper, _: Watcher) -> Paper:
    thresholds = critical_values(paper.model, paper.symbolic_setting.values, parameter, found=paper.stability)
    return replace(paper, thresholds=thresholds)


def _add_global_stability(paper: Paper, watcher: Watcher) -> Paper:
    relay = RelayingWatcher(watcher, lambda unfinished: replace(paper, global_stability=unfinished))
    values = paper.symbolic_setting.values
    found = global_stability(paper.model, values, relay)
    return replace(paper, global_stability=with_persistence(paper.model, found, values, relay))
