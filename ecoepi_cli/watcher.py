"""How a long analysis tells its caller what it has so far, and what is still lacking."""

from collections.abc import Callable
from enum import Enum, auto
from typing import Any, NamedTuple


class Lacking(Enum):
    """The kinds of thing that a result can lack. Their words are in `render/views/undecided.py`."""

    # Equilibria
    EQUILIBRIA = auto()
    EQUILIBRIA_ON_FACE = auto()  # with the states of its support
    TRIVIAL_EQUILIBRIUM = auto()
    MORE_FACES = auto()  # with their `face_count`
    NEVER_FEASIBLE_SOLUTIONS = auto()
    NEGATIVE_SOLUTIONS = auto()
    SHORT_FORMS = auto()
    EQUILIBRIUM_NAMES = auto()
    SYMBOLIC_CONDITIONS = auto()

    # Stability and thresholds
    BOUNDEDNESS = auto()
    STABILITY = auto()  # with the names of equilibria
    CHARACTERISTIC_POLYNOMIAL = auto()
    INVASION_NUMBERS = auto()
    REPRODUCTION_FORMULAS = auto()
    GLOBAL_THEOREMS = auto()
    GLOBAL_STABILITY = auto()  # with the name of an equilibrium
    PERSISTENCE = auto()
    COUNTEREXAMPLES = auto()
    ALL_THRESHOLDS = auto()
    THRESHOLDS = auto()  # with the names of equilibria

    # Piecewise-smooth models
    PIECE = auto()  # with its number as the name
    SWITCHING_SURFACES = auto()

    # Computed results
    REST_OF_ORBIT = auto()
    FATE_OF_ORBIT = auto()
    LYAPUNOV_EXPONENTS = auto()
    REST_OF_ORBIT_DIAGRAM = auto()
    LATER_BIFURCATIONS = auto()  # with the name of the first equilibrium that is left
    FOLLOWED_BIFURCATIONS = auto()
    INTERVALS = auto()
    CYCLES = auto()
    FURTHER_CYCLES = auto()
    FURTHER_CYCLE_BRANCHES = auto()
    FURTHER_CURVES = auto()

    # Papers
    CLAIM = auto()  # with its name
    PART_OF_PAPER = auto()  # with its name


class Undecided(NamedTuple):
    """One thing that a result lacks. Every result lists these in its field `undecided`."""

    what: Lacking
    names: tuple[str, ...] = ()
    piece: int | None = None  # the piece of a piecewise-smooth model in which it is lacking
    face_count: int = 0


class Watcher:
    """Receives reports from an analysis, and ignores them.

    The command line's subclass keeps the last partial result, and prints it if the time runs out.
    """

    def partial(self, build: Callable[[], object]) -> None:
        """Offers a result that is correct but unfinished. `build` makes it, and is called at once or never."""

    def progress(self, done: float, total: float) -> None:
        """Says how much of the work is done."""


SILENT = Watcher()


class RelayingWatcher(Watcher):
    """Passes on the partial results of one step, as partial results of the whole analysis.

    Args:
        outer: the watcher of the whole analysis.
        convert: makes a result of the whole from a result of the step, which may be of any type.
    """

    def __init__(self, outer: Watcher, convert: Callable[[Any], object]) -> None:
        self.outer = outer
        self.convert = convert

    def partial(self, build: Callable[[], object]) -> None:
        self.outer.partial(lambda: self.convert(build()))

    def progress(self, done: float, total: float) -> None:
        self.outer.progress(done, total)
