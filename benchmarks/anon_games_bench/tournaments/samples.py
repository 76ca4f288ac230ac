"""A tournament's rewards, seed by seed, as read from its table."""

from typing import NamedTuple, Self

import numpy as np

from anon_games_bench.results import Results
from anon_games_bench.storage.plan import others_label
from anon_games_bench.tournaments.mixes import num_mixes
from anon_games_env import count_vectors
from anon_games_env.toolkit import Floats


class Samples(NamedTuple):
    """The rewards of L learners on S seeds, for which every mix among them finished."""

    learners: list[str]
    seeds: list[int]
    alone: Floats
    """(L, L, S): of one learner, among copies of another."""
    by_counts: Floats | None
    """(L, X, S): of one learner, for each count vector of the others. None if pairs were played."""
    possible_mixes: int
    """Among all the learners that were entered."""

    @classmethod
    def read(cls, results: Results, game: int) -> Self:
        """Read one game's mixes. Learners are dropped until some seed has all the rest's."""
        manifest, labels = results.manifest, results.learners
        record, mixes = manifest["games"][game], manifest["mixes"][game]
        players, table = record["num_players"], results.table
        rows = table[(table["game"] == record["label"]) & (table["num_players"] == players)]
        runs = zip(rows["learner"], rows["against"], rows["seed"], strict=True)
        known = dict(zip(runs, rows["reward"], strict=True))
        # `select` may have dropped or reordered learners. Rows and mixes keep the first order.
        entered = 1 + max(learner for mix in mixes for learner, _ in mix)
        order = {label: place for place, label in enumerate(rows["learner"].unique())}

        def named(learners: list[str], counts: list[int]) -> str:
            held = zip(learners, counts, strict=True)
            return others_label(sorted(held, key=lambda pair: order.get(pair[0], -1)))

        def rewards(learners: list[str], counts: list[list[int]]) -> Floats:
            others = [named(learners, each) for each in counts]
            seeds = manifest["seeds"]
            return np.array(
                [[[known.get((a, x, s), np.nan) for s in seeds] for x in others] for a in learners]
            )

        possible = num_mixes(players, entered)
        is_full = len(mixes) == possible
        while len(labels) > 1:
            copies = np.eye(len(labels), dtype=int) * (players - 1)
            alone = rewards(labels, copies.tolist())
            played = (
                rewards(labels, count_vectors(players, len(labels)).tolist()) if is_full else alone
            )
            gaps = np.isnan(played)
            if (whole := ~gaps.any(axis=(0, 1))).any():
                seeds = np.array(manifest["seeds"])[whole].tolist()
                by_counts = played[..., whole] if is_full else None
                return cls(labels, seeds, alone[..., whole], by_counts, possible)
            labels.pop(int(gaps.sum(axis=(1, 2)).argmax()))
        raise ValueError(" ".join(["no two learners finished their mixes.", *results.notes()]))
