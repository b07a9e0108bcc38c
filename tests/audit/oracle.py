"""What is true of a model, from its text alone: equilibria by Newton's method, eigenvalues, and orbits."""

import math
import re
import warnings
from itertools import product

import numpy as np
from scipy.integrate import odeint
from scipy.special import erf

from .formulas import At, mp, python_text

_STARTS, _STEPS = 24, 36  # on each face
_ON_AXIS = 1e-7  # an eigenvalue whose real part is this small, beside the Jacobian, decides nothing
_LARGEST_EXPONENT = 300  # the square of its exponential is still a float

_ON_ARRAYS = {
    "sqrt": np.sqrt,
    "exp": np.exp,
    "log": np.log,
    "cosh": np.cosh,
    "tanh": np.tanh,
    "atan": np.arctan,
    "erf": erf,
}
_ON_FLOATS = {
    "sqrt": lambda x: math.sqrt(max(x, 0)),
    "exp": lambda x: math.exp(min(x, _LARGEST_EXPONENT)),
    "log": math.log,
    "cosh": lambda x: math.cosh(min(abs(x), _LARGEST_EXPONENT)),
    "tanh": math.tanh,
    "atan": math.atan,
    "erf": math.erf,
}


class Oracle:
    """A point is a mapping from states to numbers. Values may be text, and include N where a total is conserved."""

    def __init__(self, model):
        self.states, self.parameters = list(model["equations"]), list(model["parameters"])
        self.rates = list(model["equations"].values())
        for name, formula in model.get("let", {}).items():
            self.rates = [re.sub(rf"\b{name}\b", f"({formula})", rate) for rate in self.rates]
        text = f"lambda {', '.join(self.states + self.parameters)}: [{python_text(', '.join(self.rates))}]"
        self._arrays = eval(text, dict(_ON_ARRAYS))
        self._floats = eval(text, dict(_ON_FLOATS))
        anywhere = np.random.default_rng(0).uniform(0.5, 2, len(self.states + self.parameters))
        self.is_closed = len(self.states) > 1 and abs(sum(self._arrays(*anywhere))) < 1e-12

    def field(self, values, places):
        """The rates at an array of places, whose last axis runs over the states."""
        with np.errstate(all="ignore"):
            rates = self._arrays(*np.moveaxis(places, -1, 0), *(float(values[name]) for name in self.parameters))
        return np.stack(np.broadcast_arrays(*rates), axis=-1)

    def jacobian(self, values, point):
        """By complex steps, which lose no digit. It is not finite where there is none."""
        at = place(point)
        slopes = self.field(values, at + 1e-60j * np.eye(len(at))).imag.T * 1e60
        return np.where(np.isfinite(self.field(values, at)).all() & (np.abs(slopes) < 1e20), slopes, np.nan)

    def eigenvalues(self, values, point):
        """Without the zero of a conserved total; None where there is no Jacobian."""
        matrix = self.jacobian(values, point)
        if not np.isfinite(matrix).all():
            return None
        return np.linalg.eigvals(matrix[:-1, :-1] - matrix[:-1, -1:] if self.is_closed else matrix)

    def verdict(self, values, point):
        """`stable`, `unstable`, or None where floating point cannot tell."""
        spectrum = self.eigenvalues(values, point)
        if spectrum is None or abs(rightmost := spectrum.real.max()) < _ON_AXIS * max(1, np.abs(spectrum).max()):
            return None
        return "stable" if rightmost < 0 else "unstable"

    def residual(self, values, point):
        """The largest rate, as a share of what a doubling of the states would do to it."""
        at = place(point)
        rates = np.abs(self.field(values, at))
        sizes = np.abs(self.field(values, at * (1 + np.eye(len(at))))).max(axis=0)
        total = abs(at.sum() / float(values["N"]) - 1) if self.is_closed else 0
        return max(np.max(rates / (sizes + 1e-300)), total) if np.isfinite(rates).all() else np.inf

    def search(self, values, starts=_STARTS):
        """The simple equilibria that Newton's method finds on the invariant faces, to 35 digits. It may miss some."""
        size, generator = len(self.states), np.random.default_rng(1)
        masks = np.array(list(product((False, True), repeat=size)))
        on_faces = self.field(values, masks * generator.uniform(0.5, 2, size))
        masks = np.repeat(
            masks[np.isfinite(on_faces).all(axis=1) & ~((on_faces != 0) & ~masks).any(axis=1)], starts, axis=0
        )
        logs = generator.normal(size=masks.shape) * generator.choice((0.7, 2), size=(len(masks), 1))
        shifts, moves = np.vstack([np.zeros(size), 1e-30j * np.eye(size)])[:, None], np.ones(len(masks))
        with np.errstate(all="ignore"):
            for _ in range(_STEPS):
                going = np.flatnonzero((moves > 1e-11) & (np.abs(logs).max(axis=1) < 20))
                if not len(going):
                    break
                mask, places = masks[going], np.exp(logs[going] + shifts)
                equations = np.where(mask, self._equations(values, places * mask, mask) / places, 0)
                slopes = np.moveaxis(equations[1:].imag * 1e30, 0, -1) + np.eye(size) * (1e-14 + ~mask[:, None])
                slopes[~np.isfinite(slopes).all(axis=(1, 2)) | (np.linalg.det(slopes) == 0)] = np.eye(size) * 1e-9
                steps = np.nan_to_num(np.linalg.solve(slopes, equations[0].real[..., None])[..., 0], nan=1e9)
                moves[going] = np.abs(steps).max(axis=1)
                logs[going] -= steps / np.maximum(1, moves[going] / 1.5)[:, None]
        places = (np.exp(logs) * masks)[moves <= 1e-11]
        _, first = np.unique(np.log(places + 1e-300).round(5), axis=0, return_index=True)
        return self.distinct(self.polished(values, dict(zip(self.states, row))) for row in places[first])

    def _equations(self, values, places, mask):
        """The rates, with the conserved total in place of the first present state's."""
        rates = self.field(values, places)
        if not self.is_closed:
            return rates
        is_first = mask & (np.cumsum(mask, axis=-1) == 1)
        return np.where(is_first, places.sum(axis=-1, keepdims=True) - float(values["N"]), rates)

    def polished(self, values, guess):
        """The equilibrium with the same support next to a guess, to 35 digits; None if it is not simple."""
        present = [i for i, state in enumerate(self.states) if guess[state]]
        point = {state: mp.mpf(guess[state]) for state in self.states}
        if not self.residual(values, point) < 1e-8:
            return None
        slopes = self.jacobian(values, point)[np.ix_(present, present)]
        if self.is_closed and present:
            slopes[0] = 1
        scaled = slopes * [float(point[self.states[i]]) for i in present]
        if present and not (np.isfinite(slopes).all() and np.linalg.cond(scaled) < 1e9 and np.abs(scaled).max() > 1e-9):
            return None
        for _ in range(3 if present else 0):
            at = At(values | point)
            rates = [at(self.rates[i]) for i in present]
            if self.is_closed:
                rates[0] = sum(point.values()) - at["N"]
            for i, step in zip(present, np.linalg.solve(slopes, np.array(rates, float))):
                point[self.states[i]] -= step
        return point if all(point[self.states[i]] > 1e-12 for i in present) else None

    def distinct(self, points):
        kept = []
        for point in filter(None, points):
            if not any(is_near(point, other) for other in kept):
                kept.append(point)
        return kept

    def orbit(self, values, start, until, samples=400):
        """Rows of states at equal times, followed in logarithms; None if it leaves the orthant or the solver fails."""
        constants = [float(values[name]) for name in self.parameters]

        is_present = [value > 0 for value in start]

        def relative(logs, _):
            states = [math.exp(min(max(u, -300), 100)) * is_in for u, is_in in zip(logs.tolist(), is_present)]
            return [x and rate / x for rate, x in zip(self._floats(*states, *constants), states)]

        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            times = np.linspace(0, until, samples + 1)
            logs, report = odeint(
                relative,
                np.log(np.where(is_present, start, 1)),
                times,
                rtol=1e-7,
                atol=1e-8,
                mxstep=300,
                hmax=until / samples,  # a long step can carry a rare state's logarithm far past its outbreak
                full_output=True,
            )
        is_lost = ((np.minimum.accumulate(logs) < -300) & (logs > -100)).any()  # back from where rates are clipped
        is_sound = report["message"] == "Integration successful." and not is_lost
        return np.exp(np.clip(logs, -300, 100)) * is_present if is_sound else None


def is_near(first, second, tolerance=1e-7):
    return all(abs(first[state] - second[state]) <= tolerance * abs(first[state]) for state in first)


def support(point):
    return [state for state, value in point.items() if value]


def place(point):
    """The point as an array. Its states are in the model's order."""
    return np.array([float(value) for value in point.values()])
