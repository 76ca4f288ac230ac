"""CSV that pandas opens directly, and that a spreadsheet does not run."""

import csv
import io
import json
import math
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from anon_games_env.files.cells import as_text

if TYPE_CHECKING:
    import pandas as pd


def to_csv(rows: Iterable[Iterable[Any]]) -> bytes:
    """Write rows, with every digit of each number, and an empty cell for None or NaN."""
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(map(_cell, row) for row in rows)
    return text.getvalue().encode(errors="backslashreplace")


def frame_to_csv(frame: "pd.DataFrame") -> bytes:
    """Write a frame's columns, without its index."""
    return to_csv([frame.columns, *frame.itertuples(index=False)])


def _cell(value: Any) -> Any:
    if isinstance(value, float):
        return None if math.isnan(value) else value
    if isinstance(value, list | dict):
        return json.dumps(value)
    return as_text(value) if isinstance(value, str) else value
