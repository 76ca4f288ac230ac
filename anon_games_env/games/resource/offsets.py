"""Taking from a resource game the huge amounts that all of a player's actions earn alike.

They are no reason to switch, and averaging them would round away the differences that are.
"""

import dataclasses
import itertools
import math

import numpy as np

from anon_games_env.arrays import Floats
from anon_games_env.games.resource.values import ResourceValues

_HARMLESS = 1024  # An offset up to this many times the usual differences costs few digits.


def centred(values: ResourceValues) -> ResourceValues:
    """Give the same payoffs less a constant for each player."""
    layout, weights = values.layout, values.weights
    offsets = np.zeros(layout.num_resources)
    for resource in values.paying:
        read = values.read(resource)
        offset = read[np.abs(read).argmin()]
        if abs(offset) > _HARMLESS * np.quantile(np.abs(read - offset), 0.25, method="higher"):
            offsets[resource] = offset
    if not offsets.any() and (values.bonuses == 0).any(axis=1, where=layout.available).all():
        return values
    # The resources' offsets move into the bonuses, where the actions' shares of them can cancel.
    terms = (weights.entries * offsets[weights.columns]).tolist()
    sums = np.array([_sum(terms[start:end]) for start, end in itertools.pairwise(weights.starts)])
    moved, lost = sums[layout.action_rows, 0], sums[layout.action_rows, 1]
    sizes = np.where(layout.available, np.abs(moved + values.bonuses), np.inf)
    mildest = sizes.argmin(axis=1)[:, None]

    def relative(amounts: Floats) -> Floats:
        differences: Floats = amounts - np.take_along_axis(amounts, mildest, axis=1)
        return differences

    bonuses = relative(moved) + relative(values.bonuses) + relative(lost)
    table = values.table - np.repeat(offsets, np.diff(values.starts))
    return dataclasses.replace(values, bonuses=bonuses * layout.available, table=table)


def _sum(terms: list[float]) -> tuple[float, float]:
    """Give a sum, and what rounding took from it."""
    total = math.fsum(terms)
    return total, math.fsum([*terms, -total])
