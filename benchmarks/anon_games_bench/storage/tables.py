"""CSV that pandas opens directly, and that a spreadsheet does not run."""

import csv
import io
import json
import math
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from anon_games_env.toolkit import Floats, as_text

if TYPE_CHECKING:
    import pandas as pd


def to_csv(rows: Iterable[Iterable[Any]]) -> bytes:
    """Write rows, with every digit of each number, and an empty cell for None or NaN."""
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(map(_cell, row) for row in rows)
    return text.getvalue().encode(errors="backslashreplace")


def runs_to_csv(stages: Sequence[int], runs: Floats) -> list[bytes]:
    """Write each run of (runs, stages, metrics) as `to_csv` would, with its stages in front.

    Finding a number's digits costs more than a short run's stage, and runs share many numbers.
    """
    bits, places = np.unique(np.ascontiguousarray(runs).view(np.int64).ravel(), return_inverse=True)
    numbers = bits.view(np.float64)
    digits = np.array([*map(repr, numbers.tolist())], dtype=object)
    digits[np.isnan(numbers)] = ""
    form = "".join(f"{stage}{',%s' * runs.shape[-1]}\n" for stage in stages)
    return [(form % tuple(run)).encode() for run in digits[places].reshape(len(runs), -1).tolist()]


def frame_to_csv(frame: "pd.DataFrame") -> bytes:
    """Write a frame's columns, without its index."""
    return to_csv([frame.columns, *frame.itertuples(index=False)])


def _cell(value: Any) -> Any:
    if isinstance(value, float):
        return None if math.isnan(value) else value
    if isinstance(value, list | dict):
        return json.dumps(value)
    return as_text(value) if isinstance(value, str) else value
