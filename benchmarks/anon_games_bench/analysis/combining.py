"""Several folders as one study. What differs under one label is told apart by its folder."""

import operator
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from anon_games_bench.analysis.records import Record
from anon_games_bench.analysis.settings import by_setting, setting_columns
from anon_games_bench.analysis.study import Study
from anon_games_bench.storage.manifest import Manifest
from anon_games_env.files import game_from_dict, game_to_dict


def combine(studies: Mapping[str, Study]) -> tuple[Study, list[str]]:
    """Merge studies, given by their folders' names, and list what the user must be told."""
    if pooled := [name for name, study in studies.items() if "mixes" in study.manifest]:
        raise ValueError(f"{pooled[0]} holds a tournament, which cannot join other results")
    remarks: list[str] = []
    names = {}
    for kind, (describe, same) in _KINDS.items():
        described = {folder: describe(study.manifest) for folder, study in studies.items()}
        names[kind] = _new_names(described, same, kind, remarks)
    parts = {
        folder: _renamed(study, {kind: names[kind][folder] for kind in names})
        for folder, study in studies.items()
    }
    manifest = _merged([part.manifest for part in parts.values()])
    table = pd.concat([part.table for part in parts.values()], keys=list(parts))
    if "against" in table:
        table["against"] = table["against"].fillna("")
    table = _once(_shared_stages(table, remarks), manifest["metrics"], remarks)
    releases = {f"{part.manifest['libraries'].get('anon-games')}" for part in parts.values()}
    if len(releases) > 1:
        remarks.append(f"the folders were run by anon-games {' and '.join(sorted(releases))}")

    runs = table.reindex(
        columns=["game", "num_players", "learner", "seed", "against"], fill_value=""
    )
    finished = set(runs.drop_duplicates().itertuples(index=False, name=None))
    missing = {(*run[:4], run.against or ""): run for p in parts.values() for run in p.missing}
    return Study(manifest, table, [missing[k] for k in missing if k not in finished]), remarks


def _learners(manifest: Manifest, key: str = "learners") -> dict[str, Record]:
    """Describe each learner by all that decides its play."""
    shared = {"seats": manifest.get("seats", 1)} if key == "against" else {}
    seen = manifest.get("observation", "one_hot")
    return {
        record["label"]: record | shared | ({"observation": seen} if "code" in record else {})
        for record in manifest.get(key) or ()
    }


def _same_learner(one: Record, other: Record) -> bool:
    code = "digest" if "digest" in one and "digest" in other else "code"
    keys = ("name", "parameters", code, "observation", "seats")
    return all(one.get(key) == other.get(key) for key in keys)


def _games(manifest: Manifest) -> dict[str, dict[int, Record]]:
    """Describe each label by its game at each size."""
    games: dict[str, dict[int, Record]] = {}
    for record in manifest["games"]:
        games.setdefault(record["label"], {})[record["num_players"]] = record
    return games


def _same_games(one: dict[int, Record], other: dict[int, Record]) -> bool:
    if shared := one.keys() & other.keys():
        pairs = [(one[size]["game"], other[size]["game"]) for size in shared]
        return all(a == b or _respelt(a) == _respelt(b) for a, b in pairs)
    recipes = [(r["parameters"], r["game"].get("name")) for r in (*one.values(), *other.values())]
    return recipes[0] == recipes[-1]


def _respelt(game: Record) -> Record:
    """Write a game as this release would, whichever release stored it."""
    return game_to_dict(game_from_dict(game))


_KINDS: dict[str, tuple[Callable[[Manifest], dict[str, Any]], Callable[[Any, Any], bool]]] = {
    "learner": (_learners, _same_learner),
    "opponent": (lambda manifest: _learners(manifest, "against"), _same_learner),
    "game": (_games, _same_games),
    "metric": (lambda manifest: manifest.get("metric_code", {}), operator.eq),
}


def _new_names(
    described: Mapping[str, dict[str, Any]],
    same: Callable[[Any, Any], bool],
    kind: str,
    remarks: list[str],
) -> dict[str, dict[str, str]]:
    """Map each folder's disputed labels to new ones, which name the first folder that agrees."""
    names: dict[str, dict[str, str]] = {folder: {} for folder in described}
    taken = dict.fromkeys(label for labels in described.values() for label in labels)
    for label in list(taken):
        meanings = {folder: each[label] for folder, each in described.items() if label in each}
        camps: list[list[str]] = []
        for folder, meaning in meanings.items():
            agreeing = (c for c in camps if all(same(meanings[f], meaning) for f in c))
            if camp := next(agreeing, None):
                camp.append(folder)
            else:
                camps.append([folder])
        if len(camps) == 1:
            continue
        for camp in camps:
            new = f"{label} ({camp[0]})"
            while new in taken:
                new += "'"
            taken[new] = None
            for folder in camp:
                names[folder][label] = new
        shown = " and ".join(repr(names[camp[0]][label]) for camp in camps)
        remarks.append(f"the {kind} {label!r} differs between the folders, so it is split: {shown}")
    return names


def _renamed(study: Study, names: Mapping[str, dict[str, str]]) -> Study:
    manifest, table = dict(study.manifest), study.table.rename(columns=names["metric"])
    manifest["metrics"] = [names["metric"].get(name, name) for name in manifest["metrics"]]
    fields = {"game": names["game"], "learner": names["learner"], "against": names["opponent"]}
    for key, (field, new) in zip(("games", "learners", "against"), fields.items(), strict=True):
        if manifest.get(key):
            manifest[key] = [r | {"label": new.get(r["label"], r["label"])} for r in manifest[key]]
            table[field] = table[field].replace(new)
    missing = []
    for run in study.missing:
        game, learner, against = (
            new.get(getattr(run, field), getattr(run, field)) for field, new in fields.items()
        )
        missing.append(run._replace(game=game, learner=learner).facing(against))
    return Study(manifest, table, missing)


def _merged(manifests: list[Manifest]) -> Manifest:
    merged = dict(manifests[0])
    for key in ("learners", "games", "against"):
        records: dict[tuple[str, int | None], Record] = {}
        for record in (record for manifest in manifests for record in manifest.get(key) or ()):
            records.setdefault((record["label"], record.get("num_players")), record)
        if records:
            merged[key] = list(records.values())
    for key in ("metrics", "seeds", "checkpoints"):
        merged[key] = list(dict.fromkeys(item for each in manifests for item in each[key]))
    merged["checkpoints"].sort()
    return merged | {"steps": merged["checkpoints"][-1]}


def _shared_stages(table: pd.DataFrame, remarks: list[str]) -> pd.DataFrame:
    """Keep, in each setting, the stages that all its folders measured."""
    kept, cut = [], set()
    for name, rows in by_setting(table):
        stages = {
            str(folder): set(each) for folder, each in rows["stage"].groupby(level=0, sort=False)
        }
        shared, ends = set.intersection(*stages.values()), {f: max(s) for f, s in stages.items()}
        if (end := min(ends.values())) not in shared:
            lengths = ", ".join(f"{steps:,} in {folder}" for folder, steps in ends.items())
            raise ValueError(
                f"the runs of {name} differ in their steps ({lengths}), and the longer ones have "
                f"no checkpoint at {end:,}. Run them with the same steps"
            )
        if any(each != shared for each in stages.values()):
            cut.add(end)
        kept.append(rows[rows["stage"].isin(shared)])
    for end in sorted(cut):
        remarks.append(
            "the folders differ in their steps or checkpoints, so only the checkpoints that they "
            f"share are used, up to stage {end:,}"
        )
    return pd.concat(kept) if kept else table


def _once(table: pd.DataFrame, metrics: list[str], remarks: list[str]) -> pd.DataFrame:
    """Count a run once, however many folders hold it."""
    table = table.reset_index(drop=True)
    keys = [*setting_columns(table), "learner", "seed", "stage"]
    first = table.groupby(keys, sort=False)[metrics].transform("first")
    own, used = table[metrics].to_numpy(float), first.to_numpy(float)
    if (clashes := (~np.isclose(own, used, rtol=1e-6) & ~np.isnan(own)).any(axis=1)).any():
        who = ", ".join(table.loc[clashes, "learner"].unique())
        remarks.append(f"the folders disagree on the same runs of {who}, so the first's are used")
    table[metrics] = first
    return table.drop_duplicates(keys, ignore_index=True)
