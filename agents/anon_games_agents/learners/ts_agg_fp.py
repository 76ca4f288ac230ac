"""Thompson sampling on a fitted model of the loads. It goes beyond the paper, and has no proof."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from anon_games_agents.compiled.kernel import Draw, Rule, Stage, kernel
from anon_games_agents.learner import Learner
from anon_games_agents.parts.draws import normal, uniform
from anon_games_agents.parts.exploration import (
    Exploration,
    Explorer,
    add_inertia,
    remember,
    repeats,
)
from anon_games_agents.parts.least_squares import Fits, add_sample, distance, fitted, leverage
from anon_games_agents.parts.normal_race import chances_of_winning
from anon_games_agents.parts.responses import sample
from anon_games_agents.parts.schedules import ScheduleLike
from anon_games_agents.parts.truth import Truth
from anon_games_env import Seat
from anon_games_env.toolkit import Floats, checks

_RIDGE = 0.5
_RECENT = 0.6  # Recent averages take the step (k + 1)^−0.6.
_MISFIT = 1.2  # Old samples fade while their squared residuals are this many times the recent ones.
_HEAVIEST = 1e12  # A sample's weight stops here, before rounding errors outweigh the ridge.
_POOLED = 16.0  # An action's noise is estimated as if it had this many more residuals, all typical.
_DOUBT = 0.45  # The least variance of a value that rests on one sample, over its squared shortfall.
_ROUNDING = 1e-14  # The least spread of a value, over its size. It breaks ties at random.


class _Residuals(NamedTuple):
    squares: Floats  # (n,): each action's weighted sum of them
    weights: Floats  # (n,): the sum of those weights
    recent: Floats  # (2,): the latest sample's weight, and the recent mean square


class _Trend(NamedTuple):
    mean: Floats  # x̄
    last: Floats  # x
    forecast: Floats  # x̂
    recent: Floats  # (2,): the recent mean squares of x − x̄, and of the change in x


class _State(NamedTuple):
    fits: Fits  # of each action's rewards less its origin
    origins: Floats  # each action's first reward
    plays: Floats
    residuals: _Residuals
    trend: _Trend
    values: Floats
    spreads: Floats  # the standard deviations with which they are drawn
    room: Floats
    explorer: Explorer
    temperature: float
    optimism: float
    forgetting: float


@kernel
def _learn(s: _State, stage: Stage) -> None:
    a, step = stage.action, (stage.k + 1.0) ** -_RECENT
    squares, weights, recent = s.residuals
    remember(s.explorer, stage)
    _forecast(s.trend, stage, step, s.optimism)

    # Fit the sample. It outweighs the old ones as far as they fit worse than the recent ones.
    noise = _mean_square(squares, weights)
    if noise > _MISFIT * recent[1] and recent[0] < _HEAVIEST:
        recent[0] *= 1 + s.forgetting / stage.k * (1 - _MISFIT * recent[1] / noise)
    if not s.plays[a]:
        s.origins[a] = stage.reward
    weight = recent[0]
    square = add_sample(s.fits, a, stage.loads, stage.reward - s.origins[a], weight)
    if s.plays[a]:
        squares[a] += square
        weights[a] += weight
        recent[1] += step * (square / weight - recent[1])
    s.plays[a] += 1

    # Value each action at the forecast, and say how unsure that is.
    best, noise = -math.inf, _mean_square(squares, weights)
    for a in range(len(s.values)):
        s.values[a] = s.origins[a] + fitted(s.fits, a, s.trend.forecast)
        best = max(best, s.values[a])
    for a in range(len(s.values)):
        own_noise = (squares[a] / weight + _POOLED * noise) / (weights[a] / weight + _POOLED)
        novelty = leverage(s.fits, a, s.trend.forecast)
        # With no noise the residuals can vanish, though the fit knows nothing of these loads.
        doubt = _DOUBT * (best - s.values[a]) ** 2 * min(novelty, 1.0)
        error = math.sqrt(max(own_noise * weight * novelty, doubt))
        s.spreads[a] = max(s.temperature * error, _ROUNDING * abs(s.values[a]), 1e-200)


@kernel
def _mean_square(squares: Floats, weights: Floats) -> float:
    total, weight = 0.0, 0.0
    for a in range(len(squares)):
        total += squares[a]
        weight += weights[a]
    return total / weight if weight else 0.0


@kernel
def _forecast(trend: _Trend, stage: Stage, step: float, optimism: float) -> None:
    """Move the mean loads, and look as many stages ahead as their deviations tend to last."""
    mean, last, forecast, recent = trend
    deviation, change = 0.0, 0.0
    for b in range(len(mean)):
        deviation += (stage.loads[b] - mean[b]) ** 2
        change += (stage.loads[b] - last[b]) ** 2
        mean[b] += stage.alpha * (stage.loads[b] - mean[b])
        last[b] = stage.loads[b]
    if stage.k:
        recent[0] += step * (deviation - recent[0])
        recent[1] += step * (change - recent[1])
    # The mean squared change is 2 (1 − ρ) times the mean squared deviation.
    reach = 2 * optimism * stage.alpha * recent[0]
    ahead = reach / max(reach, recent[1]) if reach else 0.0
    for b in range(len(mean)):
        forecast[b] = mean[b] + ahead * (last[b] - mean[b])


@kernel
def _any_untried(plays: Floats, out: Floats) -> bool:
    """Tell whether some actions were never played. If so, set `out` to even chances for them."""
    untried = 0
    for a in range(len(plays)):
        untried += int(plays[a] == 0)
    if untried:
        for a in range(len(plays)):
            out[a] = int(plays[a] == 0) / untried
    return untried > 0


@kernel
def _choose(s: _State, draw: Draw) -> int:
    if repeats(s.explorer, draw):
        return int(s.explorer.last[0])
    if _any_untried(s.plays, s.room):
        return sample(s.room, uniform(draw, 0))
    action, best = 0, -math.inf
    for a in range(len(s.values)):
        drawn = s.values[a] + s.spreads[a] * normal(draw, a)
        if drawn > best:
            action, best = a, drawn
    return action


@kernel
def _policy(s: _State, k: int, out: Floats) -> None:
    if not _any_untried(s.plays, out):
        chances_of_winning(s.values, s.spreads, s.room, out)
    add_inertia(s.explorer, k, out)


@kernel
def _q_error(s: _State, truth: Truth) -> float:
    error = 0.0
    for a in range(len(s.values)):
        error += distance(s.fits, a, s.origins[a], truth)
    return error


class ThompsonAggregateFP(Learner):
    """`"ts-agg-fp"`: fits its rewards to the loads, and explores where the fit is unsure.

    For each action a it regresses the reward on the others' loads that the action depends on. It
    tries each action once, in random order. After that it takes the action with the highest::

        value(a) + temperature · error(a) · z(a)

    Here value(a) is the fitted reward at a forecast x̂ of the loads, error(a) is its standard error,
    and z(a) is a fresh standard normal draw. After it sees loads x, it sets::

        x̄ ← x̄ + α (x − x̄)
        x̂ = x̄ + min(1, optimism · α / (1 − ρ)) · (x − x̄)

    where ρ is the recent autocorrelation of x − x̄. So it looks further ahead when the others move
    slowly, which breaks the cycles of fictitious play. Old samples fade while they fit much worse
    than recent ones, which lets a straight line follow curved payoffs.

    It does not know the game, and needs only its own reward and the loads. Its memory does not
    grow, and the payoffs' scale and offset do not change its play. It is this library's own, after
    Thompson (1933), and has no proof of convergence or of low regret. With no noise its play is
    nearly certain, and an opponent who predicts it can exploit it. Its copies may then also switch
    together for ever, which `inertia=0.5` mends.

    Parameters
    ----------
    alpha : schedule, number or text
        The step α of the mean loads.
    temperature : float
        With 1 it draws from the fit's own uncertainty. Less tries bad actions less often, and more
        often gives up on a good one.
    optimism : float
        With 0 the forecast is the mean as it is.
    forgetting : float
        At the worst misfit, the weight of stage k's sample grows as k to this power. With 0 all
        samples count alike.
    inertia : float
        The chance of repeating the last action. It is drawn first, and privately.

    Examples
    --------
    >>> from anon_games_agents import simulate
    >>> run = simulate("weighted-rps", "ts-agg-fp", steps=20_000, seed=0)
    >>> run.average_nash_conv[-1] < 0.2, run.agents[0].uncertainty.max() < 0.1
    (np.True_, np.True_)
    """

    rule = Rule(_learn, _choose, policy=_policy, q_error=_q_error)

    def __init__(
        self,
        *,
        alpha: ScheduleLike = "power:0.85",
        temperature: float = 0.7,
        optimism: float = 1.0,
        forgetting: float = 8.0,
        inertia: float = 0.0,
    ) -> None:
        super().__init__(alpha)
        self.temperature = checks.positive(temperature, "temperature")
        self.optimism = checks.number(optimism, "optimism", 0)
        self.forgetting = checks.number(forgetting, "forgetting", 0, 1000)
        self._exploration = Exploration(0.0, inertia=inertia)

    def initial_state(self, seat: Seat) -> _State:
        n, d = seat.depends_on.shape
        return _State(
            fits=Fits.empty(seat, _RIDGE),
            origins=np.zeros(n),
            plays=np.zeros(n),
            residuals=_Residuals(np.zeros(n), np.zeros(n), np.array([1.0, 0.0])),
            trend=_Trend(np.zeros(d), np.zeros(d), np.zeros(d), np.zeros(2)),
            values=np.zeros(n),
            spreads=np.zeros(n),
            room=np.zeros(n),
            explorer=self._exploration.at(seat),
            temperature=self.temperature,
            optimism=self.optimism,
            forgetting=self.forgetting,
        )

    @property
    def belief(self) -> Floats:
        """x̄: the α-weighted mean of the others' loads, as (d,)."""
        return np.array(self.state.trend.mean)

    @property
    def matrix(self) -> Floats:
        """The fitted slopes, as (n, d). In a polymatrix game they estimate the payoff matrix."""
        return self._line()[1]

    @property
    def intercepts(self) -> Floats:
        """(n,): the fitted rewards at loads x are `intercepts + matrix @ x`."""
        return self._line()[0]

    @property
    def values(self) -> Floats:
        """Each action's fitted reward at the forecast, as (n,). It is NaN until it is played."""
        return np.where(self.state.plays, self.state.values, np.nan)

    @property
    def uncertainty(self) -> Floats:
        """The standard error of each of `values`, as (n,). It is infinite until it is played."""
        return np.where(self.state.plays, self.state.spreads / self.temperature, np.inf)

    def _line(self) -> tuple[Floats, Floats]:
        fits: Fits = self.state.fits
        return fits.unpacked(self.seat, self.state.origins)
