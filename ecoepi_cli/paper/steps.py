"""A step adds the result of one analysis to a paper."""

from collections.abc import Callable
from enum import Enum
from typing import NamedTuple

from ecoepi_cli.paper.contents import Paper
from ecoepi_cli.watcher import Watcher


class PaperField(Enum):
    """The fields of `Paper` that steps fill in, each by its name."""

    STABILITY = "stability"
    JACOBIAN = "jacobian"
    REPRODUCTION = "reproduction"
    PIECES = "pieces"
    PIECE_NUMBERS = "piece_numbers"
    BOUNDS = "bounds"
    GLOBAL_STABILITY = "global_stability"
    POINTS = "points"
    RUNS = "runs"
    CYCLES = "cycles"
    SENSITIVITY = "sensitivity"
    THRESHOLDS = "thresholds"
    BIFURCATIONS = "bifurcations"
    ORBITS = "orbits"
    MAP = "map"


class PaperStep(NamedTuple):
    """`run` takes the paper so far, and returns it with the field filled in.

    A long step also offers its watcher that paper with an unfinished result in the field.
    """

    field: PaperField
    run: Callable[[Paper, Watcher], Paper]
