"""Finds what looks like a mistyped transfer, among the terms that were left without a partner.

Shedding and birth are gains without a loss too, and death is a loss without a gain. So a gain is suspect only in a
compartment that individuals move into, and a rate that several compartments lose is taken for death.
"""

from ecoepi_cli.formula.expression import ZERO, Sym, names_in
from ecoepi_cli.theory.compartments.matching import TermMatching
from ecoepi_cli.theory.compartments.results import FlowKind, Mismatch
from ecoepi_cli.theory.compartments.terms import Powers, Summand, negated


def find_mismatches(matching: TermMatching) -> list[Mismatch]:
    """Returns the gains that seem to be transfers, each with the losses that may have been meant to equal it."""
    transfers = {(each.source, each.target) for each in matching.pairings if each.kind is FlowKind.TRANSFER}
    mismatches = []
    for gain in matching.gains:
        if gain in matching.births or gain.state in matching.roles.predators - set(matching.model.infected):
            continue
        if _holds_individuals(matching, gain, transfers):
            mismatch = _mismatch_of(matching, gain, transfers)
            if mismatch:
                mismatches.append(mismatch)
    return mismatches


def _holds_individuals(matching: TermMatching, gain: Summand, transfers: set[tuple[str, str]]) -> bool:
    """A pathogen in the environment or an immune response takes part in no transfer, and acts on other states."""
    state = gain.state
    if any(state in transfer for transfer in transfers):
        return True
    if state in matching.model.infected and len(matching.drivers(gain)) > 1:
        return True
    others = [equation for other, equation in matching.equations.items() if other != state]
    return state not in names_in(*others) and state not in matching.model.infected


def _mismatch_of(matching: TermMatching, gain: Summand, transfers: set[tuple[str, str]]) -> Mismatch | None:
    drivers = matching.drivers(gain)
    arriving = matching.written([gain])
    if drivers <= {gain.state}:
        return None
    for source in matching.model.states:
        if source == gain.state:
            continue
        losses = [loss for loss in matching.losses if loss.state == source]
        suspects = _suspect_losses(matching, gain, losses, is_backward=source in _downstream(gain.state, transfers))
        if suspects:
            return Mismatch(source, gain.state, negated(matching.written(suspects)), arriving)
    if len(drivers) == 1:
        (source,) = drivers
        is_linear = matching.state_part(gain) == {(Sym(source), 1)}
        if is_linear and source not in _downstream(gain.state, transfers):
            return Mismatch(source, gain.state, ZERO, arriving)
    return None


def _suspect_losses(matching: TermMatching, gain: Summand, losses: list[Summand], is_backward: bool) -> list[Summand]:
    """The losses with the gain's parameters and other states, or else with its states and other parameters."""
    own = [loss for loss in losses if not _is_shared_rate(matching, loss)]
    parameters = _parameter_part(matching, gain)
    same_parameters = [loss for loss in own if parameters and _parameter_part(matching, loss) == parameters]
    if same_parameters:
        return same_parameters
    same_states = [loss for loss in losses if matching.state_part(loss) == matching.state_part(gain)]
    if is_backward and len(same_states) == 1 and len(matching.drivers(gain)) == 1:  # adults give birth, and die
        return []
    return [loss for loss in same_states if loss in own]


def _parameter_part(matching: TermMatching, term: Summand) -> Powers:
    return term.powers - matching.state_part(term)


def _is_shared_rate(matching: TermMatching, loss: Summand) -> bool:
    rate = _parameter_part(matching, loss)
    return any(other.state != loss.state and _parameter_part(matching, other) == rate for other in matching.losses)


def _downstream(state: str, transfers: set[tuple[str, str]]) -> set[str]:
    """The state, and all that its individuals can reach."""
    reached = {state}
    while True:
        further = {target for source, target in transfers if source in reached}
        if further <= reached:
            return reached
        reached |= further
