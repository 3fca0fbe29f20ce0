"""1/x as a short sum of exponentials, which turns a denominator into a factor on each of its lines."""

from typing import NamedTuple

import numpy as np

from hugenholtz.support.array_type import Array

TIGHTEST_TOLERANCE = 1e-13

_MOST_POINTS = 60
_SAMPLES_PER_POINT = 6
_CHECKS = 4000
_MOST_STEPS = 60


class Exponentials(NamedTuple):
    """1/x is about the sum of weight * exp(-time * x)."""

    times: Array
    weights: Array


def fit_exponentials(ratio: float, tolerance: float) -> Exponentials | None:
    """A sum whose relative error is within a `tolerance` for x from 1 to `ratio`. None if none is found.

    >>> times, weights = fit_exponentials(30, 1e-8)
    >>> len(times), bool(abs(7 * weights @ np.exp(-7 * times) - 1) < 1e-8)
    (11, True)
    """
    ratio = max(ratio, 1.5)
    logarithms = np.log([0.5, 3] / np.sqrt([ratio, ratio**0.5]))
    checks = _samples(ratio, _CHECKS)
    for count in range(2, _MOST_POINTS):
        logarithms, weights = _improved(logarithms, _samples(ratio, _SAMPLES_PER_POINT * count + 20))
        if abs(_terms(logarithms, checks) @ weights - 1).max() < 0.98 * tolerance:
            return Exponentials(np.exp(logarithms), weights)
        logarithms = _with_one_more(np.sort(logarithms))
    return None


def _samples(ratio: float, count: int) -> Array:
    """Chebyshev's points in log x, on which least squares come close to the least largest error."""
    samples: Array = ratio ** ((1 - np.cos(np.linspace(0, np.pi, count))) / 2)
    return samples


def _terms(logarithms: Array, x: Array) -> Array:
    terms: Array = x[:, None] * np.exp(-np.outer(x, np.exp(logarithms)))
    return terms


def _best_weights(logarithms: Array, x: Array) -> tuple[Array, Array, Array]:
    """The weights, the errors that they leave, and an orthonormal basis of the terms."""
    terms = _terms(logarithms, x)
    basis, triangle = np.linalg.qr(terms)
    projection = basis.sum(axis=0)
    return np.linalg.solve(triangle, projection), 1 - basis @ projection, basis


def _improved(logarithms: Array, x: Array) -> tuple[Array, Array]:
    """Gauss-Newton steps in the times' logarithms, with the best weights for each trial."""
    weights, errors, basis = _best_weights(logarithms, x)
    for _ in range(_MOST_STEPS):
        slopes = -_terms(logarithms, x) * np.outer(x, np.exp(logarithms)) * weights
        change = np.linalg.lstsq(slopes - basis @ (basis.T @ slopes), errors, rcond=1e-15)[0]
        change /= max(1, 2 * abs(change).max())
        for length in 0.5 ** np.arange(10):
            trial = _best_weights(logarithms + length * change, x)
            if (gain := np.linalg.norm(errors) / np.linalg.norm(trial[1])) > 1:
                break
        else:
            break
        logarithms, (weights, errors, basis) = logarithms + length * change, trial
        if gain < 1.02 and length == 1:
            break
    return logarithms, weights


def _with_one_more(logarithms: Array) -> Array:
    """The best times of a longer sum lie between these, and reach a little further at both ends."""
    count = len(logarithms)
    spread: Array = np.interp(np.linspace(0, 1, count + 1), np.linspace(0, 1, count), logarithms)
    return spread + np.linspace(-1, 1, count + 1) / count
