"""The metrics that a sweep records on request: `policy_nash_conv`, and users' own functions."""

import inspect
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from anon_games_bench.analysis.metrics import ON_REQUEST
from anon_games_bench.sweeps.agent_files import AgentFile, import_file
from anon_games_bench.sweeps.digests import digest_of_file, digest_of_object
from anon_games_bench.sweeps.grids import listed
from anon_games_env.toolkit import checks

_NAMES_OF_A_RUN = ("game", "num_players", "learner", "against", "seed", "stage")


@dataclass(frozen=True)
class MetricEntry:
    """A user's function of a checkpoint, and the name of its column."""

    name: str
    source: tuple[AgentFile, str] | Callable[[Any], float]

    @property
    def function(self) -> Callable[[Any], float]:
        if not isinstance(self.source, tuple):
            return self.source
        function: Callable[[Any], float] = getattr(self.source[0].load(), self.source[1])
        return function

    def digest(self) -> str:
        """Digest the function's code."""
        source = self.source
        return digest_of_file(*source) if isinstance(source, tuple) else digest_of_object(source)


def metric_entries(given: Any, usual: Sequence[str]) -> tuple[list[str], list[MetricEntry]]:
    """Give the names of all the metrics to record, and the user's own among them."""
    columns, entries, known = list(usual), [], [*usual, ON_REQUEST]
    if isinstance(given, Mapping):
        named = list(given.items())
    else:
        named = [(None, each) for each in (listed(given, "metrics") if given else ())]
    for name, metric in named:
        if isinstance(metric, str) and metric in known and name in (None, metric):
            columns += [metric] * (metric not in columns)
            continue
        entry = _entry(name, metric, known)
        if entry.name in (*known, *columns, *_NAMES_OF_A_RUN) or entry.name.startswith(
            ("game_", "learner_")
        ):
            raise ValueError(f"the table has another use for {entry.name!r}. Rename the metric")
        columns.append(entry.name)
        entries.append(entry)
    return columns, entries


def _entry(name: Any, metric: Any, known: list[str]) -> MetricEntry:
    if isinstance(metric, str):
        metric = _in_file(metric, known)
    elif not callable(metric):
        raise ValueError(f"a metric must be a function or FILE.py:FUNCTION, not {metric!r}")
    own: Any = metric[1] if isinstance(metric, tuple) else getattr(metric, "__name__", None)
    entry = MetricEntry(own if name is None else name, metric)
    if not (isinstance(entry.name, str) and entry.name.isidentifier()):
        raise ValueError(
            f"a metric needs a name of letters, digits and underscores, not {entry.name!r}. "
            'Give one as in metrics={"my_metric": function}'
        )
    try:
        inspect.signature(entry.function).bind(None)
    except TypeError:
        raise ValueError(f"the metric {own!r} must take one argument, the checkpoint") from None
    return entry


def _in_file(text: str, known: list[str]) -> tuple[AgentFile, str]:
    if text.endswith(".py"):
        raise ValueError(f"name the function too, as in {text}:my_metric")
    path, _, attribute = text.rpartition(":")
    if not path.endswith(".py"):
        problem = f"{text} cannot be renamed." if text in known else f"unknown metric {text!r}."
        raise ValueError(f"{problem} {checks.suggestion(text, known)} Yours is FILE.py:FUNCTION")
    file, members = import_file(Path(path).expanduser())
    if not callable(members.get(attribute)):
        advice = checks.suggestion(
            attribute, [k for k in members if inspect.isfunction(members[k])]
        )
        raise ValueError(f"{path} has no function {attribute!r}. {advice}")
    return file, attribute
