"""What a folder holds, and the part of it that a user chooses."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, NamedTuple

from anon_games_bench.storage.manifest import Manifest
from anon_games_bench.storage.outcomes import Missing
from anon_games_env.toolkit import checks

if TYPE_CHECKING:
    import pandas as pd


class Study(NamedTuple):
    """A manifest, with the rows of its finished runs and the list of those that have none."""

    manifest: Manifest
    table: pd.DataFrame
    missing: list[Missing]

    def only(self, learners: Any, games: Any, num_players: Any, against: Any) -> Study:
        """Keep the runs that match each choice but those that are None."""
        manifest, table, missing = dict(self.manifest), self.table, self.missing
        for column, given, key, field in (
            ("learner", learners, "learners", "label"),
            ("game", games, "games", "label"),
            ("num_players", num_players, "games", "num_players"),
            ("against", against, "against", "label"),
        ):
            if given is None:
                continue
            if column not in table:
                raise ValueError("these results are of self-play, so leave out against")
            records = manifest.get(key) or []
            kept = chosen(given, column, [*(r[field] for r in records), *table[column].unique()])
            manifest[key] = [r for value in kept for r in records if r[field] == value]
            table = table[table[column].isin(kept)]
            missing = [run for run in missing if (getattr(run, column) or "") in kept]
        if "mixes" in manifest:  # A tournament lists them game by game.
            places = map(self.manifest["games"].index, manifest["games"])
            manifest["mixes"] = [manifest["mixes"][place] for place in places]
        return Study(manifest, table.reset_index(drop=True), missing)


def chosen(given: Any, what: str, options: Iterable[Any]) -> list[Any]:
    """Accept one of some options, or a list of them."""
    known = {str(option): option for option in options}
    names = [given] if isinstance(given, str) or not isinstance(given, Iterable) else list(given)
    if not names:
        raise ValueError(f"choose at least one {what} from: {', '.join(known)}")
    return list(dict.fromkeys(known[checks.choice(str(name), what, known)] for name in names))
