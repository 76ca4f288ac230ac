"""Spotting a list with a line for each outcome: the players' actions, and then their payoffs."""

import itertools
import math
from collections.abc import Callable, Sequence

from anon_games_env.files.matrix import sheet
from anon_games_env.files.matrix.finding import Matrix, counts_up

_COLUMNS = 8  # Of those that are searched for actions.
_REMEDY = "Write a row for each own action and a column for each action of the other player"


def check_matrix(matrix: Matrix, warn: Callable[[str], None]) -> None:
    """Refuse a square table that lists outcomes under a header, or warn if it has none."""
    table = [row.cells[matrix.indent :] for row in matrix.rows]
    header = matrix.header.cells if matrix.header else []
    named = not all(map(sheet.is_numeric, header))
    own = [label.casefold() for label in matrix.row_labels or ()]
    if named and sorted(own) == sorted(map(str.casefold, header)):
        return
    advice = "If it is a matrix, put the same names above its columns and before its rows"
    if named and _lists_outcomes(table):
        raise ValueError(f"{_problem(matrix.rows)}. {_REMEDY}. {advice}")
    if all(map(sheet.is_numeric, own)) and _starts_with_actions(table):
        warn(f"{_problem(matrix.rows)}, but is read as one. {advice}")


def explain(rows: list[sheet.Row]) -> str | None:
    """Name a list of outcomes as the cause, if an unreadable sheet is one."""
    rows = [row for row in rows if sheet.is_numeric(row.cells[-1])]
    listed = _lists_outcomes([row.cells[row.indent :] for row in rows])
    return f"{_problem(rows)}. {_REMEDY}" if listed else None


def _problem(rows: list[sheet.Row]) -> str:
    lines = f"lines {rows[0].line} to {rows[-1].line}"
    return f"{lines}: this looks like a list of outcomes, not a payoff matrix"


def _lists_outcomes(table: list[list[str]]) -> bool:
    """Tell whether some columns run through all combinations, as nested loops would."""
    if _starts_with_actions(table):
        return True
    repeating = [column for column in _columns(table) if 1 < len(set(column)) <= len(table) / 2]
    for players in range(2, len(repeating) + 1):
        for actions in filter(_has_each_combination, itertools.combinations(repeating, players)):
            if _is_nested(actions) or _is_nested(actions[::-1]):
                return True
    return False


def _starts_with_actions(table: list[list[str]]) -> bool:
    """Tell whether the first columns name or number actions, and combine them in any order."""
    leading = list(itertools.takewhile(_holds_actions, _columns(table)))
    return any(_has_each_combination(leading[:players]) for players in range(2, len(leading) + 1))


def _columns(table: list[list[str]]) -> list[tuple[str, ...]]:
    return list(itertools.islice(zip(*table, strict=False), _COLUMNS))


def _holds_actions(column: tuple[str, ...]) -> bool:
    values = sorted({cell.removesuffix(".0") for cell in column}, key=lambda v: (len(v), v))
    return len(values) > 1 and (counts_up(values) or not any(map(sheet.is_numeric, values)))


def _has_each_combination(columns: Sequence[tuple[str, ...]]) -> bool:
    combinations = math.prod(len(set(column)) for column in columns)
    return combinations == len(columns[0]) == len(set(zip(*columns, strict=True)))


def _is_nested(columns: Sequence[tuple[str, ...]]) -> bool:
    return list(zip(*columns, strict=True)) == list(itertools.product(*map(dict.fromkeys, columns)))
