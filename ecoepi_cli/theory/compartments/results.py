"""The flows of a model."""

from dataclasses import dataclass
from enum import Enum
from typing import NamedTuple

from ecoepi_cli.formula.expression import Expr
from ecoepi_cli.model.definition import Model
from ecoepi_cli.watcher import Undecided


class FlowKind(Enum):
    """What a flow does to its two ends. The values are the words of the JSON."""

    INFLOW = "inflow"  # it has no source
    TRANSFER = "transfer"  # what leaves the source arrives at the target
    CONVERSION = "conversion"  # predation: the target gains at another rate than the source loses
    PRODUCTION = "production"  # shedding or birth: the source loses nothing
    OUTFLOW = "outflow"  # it has no target


class Flow(NamedTuple):
    """An arrow of the diagram. The source loses `loss` by it, and the target gains `gain`."""

    kind: FlowKind
    source: str | None
    target: str | None
    loss: Expr
    gain: Expr

    @property
    def rate(self) -> Expr:
        """What leaves the source, or for an inflow or a production what arrives."""
        if self.kind in (FlowKind.INFLOW, FlowKind.PRODUCTION):
            return self.gain
        return self.loss


class Mismatch(NamedTuple):
    """What looks like a transfer, but leaves at one rate and arrives at another. `loss` is zero if nothing leaves."""

    source: str
    target: str
    loss: Expr
    gain: Expr


@dataclass(frozen=True)
class Compartments:
    """The flows of a model. For each state, its gains less its losses are exactly its equation."""

    model: Model
    flows: tuple[Flow, ...]
    mismatches: tuple[Mismatch, ...]
    undecided: tuple[Undecided, ...] = ()
