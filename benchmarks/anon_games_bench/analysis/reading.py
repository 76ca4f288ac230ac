"""`results.csv` as a frame."""

import io
from typing import Any

import pandas as pd

from anon_games_bench.storage.manifest import Manifest
from anon_games_env.toolkit import from_text


def read_table(manifest: Manifest, csv: bytes) -> pd.DataFrame:
    """Parse the file, with labels as they were given, and "" as the opponent in self-play."""
    kinds: dict[str, Any] = {"game": str, "learner": str, "num_players": int, "seed": int}
    kinds |= {"stage": int} | dict.fromkeys(manifest["metrics"], float)
    try:
        table = pd.read_csv(
            io.BytesIO(csv),
            dtype=kinds | {"against": str},
            keep_default_na=False,  # A learner may be called "NA" or "None".
            na_values=[""],
            low_memory=False,
        )
    except ValueError as error:
        raise ValueError(f"results.csv is damaged: {error}") from None
    table = table.rename(columns=from_text).fillna({"against": ""})
    if lost := [column for column in kinds if column not in table]:
        raise ValueError(f"results.csv is damaged: it has no column {lost[0]!r}")
    for column in table.select_dtypes(exclude=["number", "bool"]):
        names = (name for name in table[column].unique() if isinstance(name, str))
        table[column] = table[column].replace({n: from_text(n) for n in names if n[:1] == "'"})
    for column in ("game", "learner"):
        known = {record["label"] for record in manifest[f"{column}s"]}
        if strangers := set(table[column].unique()) - known:
            raise ValueError(f"results.csv is damaged: the manifest has no {strangers.pop()!r}")
    return table
