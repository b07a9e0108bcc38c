"""Follows every branch that the given starts lead to, each once, through adjoining windows of one parameter."""

from collections import deque
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from math import isclose

from ecoepi_cli.dynamics.limit_cycles.continuation import Path, Seed, Window, follow
from ecoepi_cli.dynamics.limit_cycles.origins import at_crossing, beyond_end
from ecoepi_cli.dynamics.limit_cycles.recurrence import solved_at_its_value
from ecoepi_cli.dynamics.limit_cycles.results import Cycle, End
from ecoepi_cli.dynamics.limit_cycles.stations import Station
from ecoepi_cli.dynamics.simulation import Faces

_MOST_PATHS = 40  # whatever their effort: a chaotic range has infinitely many


class Survey:
    """In each of the `main` windows, the branches born at bifurcations of cycles are followed to this `depth`,
    for as long as they have together taken less than this `effort`.

    The `outer` ones are visited only because a branch that starts or turns there may come into a main one.
    """

    def __init__(
        self,
        faces: Faces,
        main: Sequence[Window],
        outer: Sequence[Window],
        depth: int,
        effort: int,
        on_step: Callable[[], None],
    ) -> None:
        self.faces, self.main, self.depth, self.effort, self.on_step = faces, main, depth, effort, on_step
        self.paths: dict[Window, list[Path]] = {window: [] for window in (*main, *outer)}
        self.unfollowed: list[End] = []
        self.has_continuum = False
        self._waiting: deque[tuple[Seed, Window, bool]] = deque()  # and whether to go both ways

    def add(self, seeds: Iterable[Seed], window: Window) -> None:
        self._waiting.extend((seed, window, False) for seed in seeds)

    def add_cycle(self, station: Station, depth: int = 0) -> None:
        """Queues the branch through this cycle, in each window that holds it."""
        if not station.is_isolated:
            self.has_continuum = True
            return
        value, tangent = station.loop.value, station.solved.tangent
        for window in self.paths if not depth else self.main:
            edge = next((edge for edge in window[:2] if isclose(value, edge, rel_tol=1e-9)), None)
            if edge is not None:
                inwards = tangent.times(1 if (tangent.value > 0) == (edge == window.low) else -1)
                self.add([Seed(station.field, station.loop, inwards, End("edge", edge), depth=depth)], window)
            elif window.low < value < window.high:
                seed = Seed(station.field, station.loop, tangent, End("unfinished", value), depth=depth)
                self._waiting.append((seed, window, True))

    def run(self, after_each: Callable[[], None] = lambda: None) -> None:
        """Follows all that is queued, and all that this leads to."""
        while self._waiting:
            seed, window, is_two_way = self._waiting.popleft()
            if self._is_reached(seed, window):
                continue
            if seed.depth > (self.depth if self.effort > 0 else 0) or sum(map(len, self.paths.values())) >= _MOST_PATHS:
                self.unfollowed += [seed.start] if window in self.main else []
                continue
            halves = [self._followed(seed, window)]
            if is_two_way and not (halves[0] and halves[0].end.kind == "closed"):
                halves.append(self._followed(seed._replace(direction=seed.direction.times(-1)), window))
            if found := [path for path in halves if path]:
                path = found[0].after_reverse_of(found[1]) if len(found) == 2 else found[0]
                self.paths[window].append(path)
                if path.end.kind == "closed":
                    path.start = path.end if is_two_way else path.start
                for half in found:
                    self.effort -= half.effort if seed.depth else 0
                    self._queue_sequels(half, seed.depth, window)
                after_each()

    def _followed(self, seed: Seed, window: Window) -> Path | None:
        def is_known(cycle: Cycle) -> bool:
            return any(path.holds(cycle) for path in self.paths[window])

        return follow(seed, window, is_known, self.on_step)

    def _is_reached(self, seed: Seed, window: Window) -> bool:
        """Whether a known path ends where this seed starts. That end then gets the seed's more exact values."""
        if (origin := seed.origin) is None:
            return False
        for path in self.paths[window]:
            for end, last in ((path.end, path.cycles[-1]), (path.start, path.cycles[0])):
                is_near = abs(end.value - origin.value) <= 10 * end.error and last is not origin
                is_alike = end.kind == seed.start.kind and isclose(last.period, origin.period, rel_tol=0.02)
                if is_near and is_alike and last.support == seed.field.support:
                    if end is path.end:
                        path.end, path.cycles, path.links = seed.start, [*path.cycles, origin], [*path.links, None]
                    else:
                        path.start, path.cycles, path.links = seed.start, [origin, *path.cycles], [None, *path.links]
                    return True
        return False

    def _queue_sequels(self, path: Path, depth: int, window: Window) -> None:
        last = path.stations[-1]
        self.has_continuum |= path.end.kind == "continuum"
        if path.end.kind == "edge":
            for other in self.paths:
                if other != window and path.end.value in other[:2] and (other in self.main or not depth):
                    self.add([Seed(last.field, last.loop, last.solved.tangent, path.end, depth=depth)], other)
        if window in self.main:
            for crossing in path.crossings:
                is_invasion = bool(crossing.bifurcation.entering)  # there are only so many faces
                self.add(at_crossing(self.faces, crossing, depth + (not is_invasion)), window)
        if guess := beyond_end(self.faces, path):
            # A step back from the bifurcation, where a multiplier on the unit circle would hide it.
            field, loop = guess
            loop = replace(loop, value=min(max(loop.value + 1e-4 * window.unit, window.low), window.high))
            if station := solved_at_its_value(field, loop, window.unit):
                self.add_cycle(station, max(depth - 1, 0))
