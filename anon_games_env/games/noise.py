"""Noise that is added to a player's reward."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from anon_games_env import checks
from anon_games_env.arrays import Floats, Ints

_FEW_OUTCOMES = 16


class Noise(ABC):
    """A distribution of additive noise.

    Every kind turns one uniform draw into one value, so that a seed gives the same noise however
    many stages are drawn at a time, and whichever kinds the other players have.

    Examples
    --------
    >>> noise = DiscreteNoise([0, 4], [0.75, 0.25])
    >>> isinstance(noise, Noise), noise.quantile(np.array([0.5, 0.9]))
    (True, array([0., 4.]))
    """

    @property
    @abstractmethod
    def expectation(self) -> float:
        """The mean, which is part of the game's mean rewards."""

    @abstractmethod
    def quantile(self, uniforms: Floats) -> Floats:
        """Map draws from [0, 1) to noise values."""


NoiseLike: TypeAlias = Noise | Sequence[Noise | None] | None
GameNoise: TypeAlias = Noise | tuple[Noise | None, ...] | None
"""As a game keeps it: one for all players, or one for each."""


@dataclass(frozen=True, init=False)
class DiscreteNoise(Noise):
    """Noise that takes one of finitely many values.

    Parameters
    ----------
    values : (K,) array
    probabilities : (K,) array, optional
        By default the values are equally likely.

    Examples
    --------
    >>> DiscreteNoise([0, 4], [0.75, 0.25]).expectation
    1.0
    """

    values: tuple[float, ...]
    probabilities: tuple[float, ...]

    @checks.suggests_keywords
    def __init__(self, values: ArrayLike, probabilities: ArrayLike | None = None) -> None:
        support = checks.finite_array(values, "values")
        if support.ndim != 1 or support.size == 0:
            raise ValueError(f"values must be a list of one or more numbers, not {values!r}")
        if probabilities is None:
            probabilities = np.full(support.size, 1 / support.size)
        weights = checks.distributions(probabilities, "probabilities")
        if weights.shape != support.shape:
            raise ValueError(
                f"{support.size} values need {support.size} probabilities, "
                f"not shape {weights.shape}"
            )
        vars(self).update(values=tuple(support.tolist()), probabilities=tuple(weights.tolist()))

    @property
    def expectation(self) -> float:
        return math.fsum(np.multiply(self.values, self.probabilities)) / math.fsum(
            self.probabilities
        )

    def quantile(self, uniforms: Floats) -> Floats:
        return np.array(self.values).take(pick(self.probabilities, uniforms))


@dataclass(frozen=True, init=False)
class UniformNoise(Noise):
    """Noise that is uniform on an interval.

    Parameters
    ----------
    low, high : float

    Examples
    --------
    >>> UniformNoise(0, 3).expectation
    1.5
    """

    low: float
    high: float

    @checks.suggests_keywords
    def __init__(self, low: float = -1.0, high: float = 1.0) -> None:
        low = checks.number(low, "low")
        vars(self).update(low=low, high=checks.number(high, "high", low))

    @property
    def expectation(self) -> float:
        return (self.low + self.high) / 2

    def quantile(self, uniforms: Floats) -> Floats:
        return self.low + (self.high - self.low) * uniforms


@dataclass(frozen=True, init=False)
class GaussianNoise(Noise):
    """Normal noise.

    Parameters
    ----------
    std : float
        The standard deviation.
    mean : float

    Examples
    --------
    >>> GaussianNoise(0.5)
    GaussianNoise(std=0.5, mean=0.0)
    """

    std: float
    mean: float

    @checks.suggests_keywords
    def __init__(self, std: float = 1.0, *, mean: float = 0.0) -> None:
        vars(self).update(std=checks.number(std, "std", 0), mean=checks.number(mean, "mean"))

    @property
    def expectation(self) -> float:
        return self.mean

    def quantile(self, uniforms: Floats) -> Floats:
        from scipy.special import ndtri

        # A draw can be exactly 0, whose quantile is infinite.
        noise: Floats = self.mean + self.std * ndtri(np.maximum(uniforms, 2.0**-54))
        return noise


def expectations(noise: GameNoise, players: int) -> Floats:
    """Give the mean of each player's noise: (N,)."""
    kinds = noise if isinstance(noise, tuple) else (noise,)
    return np.broadcast_to([0.0 if kind is None else kind.expectation for kind in kinds], players)


def quantiles(noise: GameNoise, uniforms: Floats) -> Floats:
    """Map draws from [0, 1) to each player's noise: (..., N) to (..., N)."""
    if isinstance(noise, Noise):
        return noise.quantile(uniforms)
    values = np.zeros(uniforms.shape)
    for player, kind in enumerate(noise or ()):
        if kind is not None:
            values[..., player] = kind.quantile(uniforms[..., player])
    return values


def thresholds(probabilities: ArrayLike) -> Floats:
    """Give the least uniform draw that picks each outcome but the first: (K,) to (K − 1,)."""
    totals = np.cumsum(probabilities)
    least: Floats = totals[:-1] / totals[-1]
    return least


def pick(probabilities: ArrayLike, uniforms: Floats) -> Ints:
    """Turn uniform draws into the indices of outcomes with the given probabilities."""
    least = thresholds(probabilities)
    if len(least) >= _FEW_OUTCOMES:
        return np.searchsorted(least, uniforms, side="right")
    # A few whole-array comparisons beat a binary search, whose branches cannot be predicted.
    passed = np.zeros(uniforms.shape, dtype=np.uint8)
    for threshold in least:
        passed += (uniforms >= threshold).view(np.uint8)
    return passed.astype(np.int64)
