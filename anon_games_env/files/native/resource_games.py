"""The keys of resource games. A row of `adds` or `weights` lists only what is not zero."""

from typing import Any

import numpy as np

from anon_games_env.arrays import same
from anon_games_env.files.native import fields
from anon_games_env.files.reporting import quoted
from anon_games_env.games.arguments import unless_numbered
from anon_games_env.games.resource.role import Role
from anon_games_env.games.sparse import Sparse

VERSION = 2
KEYS = ("resource_names", "roles", "values")
REQUIRED = ("roles", "values")

_ROLE_KEYS = ("name", "num_players", "action_names", "adds", "weights", "bonus")


def describe(arguments: dict[str, Any]) -> dict[str, Any]:
    """Pick the constructor's arguments that are this kind's own."""
    return {
        "resource_names": unless_numbered(arguments["resource_names"]),
        "roles": [_describe_role(role) for role in arguments["roles"]],
        "values": arguments["values"],
    }


def arguments(given: dict[str, Any], num_players: int | None) -> dict[str, Any]:
    """Undo `describe`. The roles say how many play."""
    tables = fields.listed(given["values"], "values")
    values = [fields.numbers(table, f"values[{e}]") for e, table in enumerate(tables)]
    roles = []
    for index, role in enumerate(fields.listed(given["roles"], "roles")):
        with fields.within(f"roles[{index}]"):
            roles.append(_role(role, len(values)))
    return {"values": values, "roles": roles, "resource_names": given.get("resource_names")}


def _describe_role(role: Role) -> dict[str, Any]:
    weighted = not same(role.sparse_adds, role.sparse_weights)
    return {
        "name": role.name,
        "num_players": role.num_players,
        "action_names": unless_numbered(role.action_names),
        "adds": _describe_rows(role.sparse_adds),
        "weights": _describe_rows(role.sparse_weights) if weighted else None,
        "bonus": role.bonus if role.bonus.ndim > 1 or role.bonus.any() else None,
    }


def _describe_rows(matrix: Sparse) -> list[dict[str, float]]:
    rows: list[dict[str, float]] = [{} for _ in range(matrix.height)]
    for row, column, entry in zip(
        matrix.rows, matrix.columns, matrix.entries.tolist(), strict=True
    ):
        rows[row][str(column)] = entry
    return rows


def _role(data: Any, resources: int) -> Role:
    given = fields.entries(data, _ROLE_KEYS, required=("num_players", "adds"))
    given["num_players"] = fields.whole(given["num_players"])
    given |= {key: _rows(given[key], key, resources) for key in ("adds", "weights") if key in given}
    if "bonus" in given:
        given["bonus"] = fields.numbers(given["bonus"], "bonus")
    return Role(**given)


def _rows(data: Any, name: str, resources: int) -> Any:
    """Read rows that are each an object from resources to amounts, or a full list of amounts."""
    from scipy.sparse import csr_array

    starts, columns, amounts = [0], [], []
    for action, row in enumerate(fields.listed(data, name)):
        where = f"{name}[{action}]"
        if isinstance(row, list) and len(row) == resources:
            row = dict(enumerate(row))
        if not isinstance(row, dict):
            example = f'an object such as {{"0": 1}}, or a list of {resources} numbers'
            raise ValueError(f"{where} must be {example}, one for each entry of values")
        for key, amount in row.items():
            column = int(key) if str(key).isdecimal() and len(str(key)) < 19 else -1
            if str(column) != str(key) or not 0 <= column < resources:
                known = f"they run from 0 to {resources - 1}"
                raise ValueError(f"{where}: there is no resource {quoted(key)}: {known}")
            columns.append(column)
            amounts.append(fields.number(amount, f"{where}[{column}]"))
        starts.append(len(columns))
    return csr_array((amounts, np.array(columns, int), starts), (len(starts) - 1, resources))
