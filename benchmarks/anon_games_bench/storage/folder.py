"""A results folder. Each file in it is written in one step, so a sweep can stop at any moment."""

import contextlib
import csv
import os
import warnings
from collections.abc import Iterator
from pathlib import Path

import filelock

from anon_games_bench.storage.manifest import Manifest, conflict, dump_manifest, read_manifest
from anon_games_bench.storage.outcomes import (
    Missing,
    Outcome,
    is_whole,
    missing_runs,
    outcomes_in_table,
    results_table,
)
from anon_games_bench.storage.plan import Key, Plan
from anon_games_env.toolkit import from_text, write_atomically

_ENDINGS = {"failed": "failed.txt", "skipped": "skipped.txt", "finished": "csv"}


class Folder:
    """The files of one sweep. Only the process that holds the lock writes them."""

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self.path = Path(path).expanduser()
        self.manifest = self.path / "manifest.json"
        self.results = self.path / "results.csv"
        self.missing = self.path / "missing.csv"
        self.runs = self.path / "runs"
        self._outdated = self.path / ".outdated"  # The tables lag behind the runs.
        self._running = self.path / ".running"  # Only a process that dies leaves this behind.
        self._temporary = self.runs / f".{'0' * 16}.tmp"
        self._is_marked = False

    @property
    def has_tables(self) -> bool:
        """Whether the two tables hold all that the manifest's runs do."""
        return self.results.exists() and not self._outdated.exists()

    @property
    def was_abandoned(self) -> bool:
        """Whether a process died holding the folder, and the run to blame may still be there."""
        return self._running.exists()

    def check(self, manifest: Manifest) -> None:
        """Refuse a folder where this sweep would mix with other results, or overwrite them."""
        if self.path.exists() and not self.path.is_dir():
            raise ValueError(f"{self.path} is a file, not a folder")
        if self.manifest.exists():
            if reason := conflict(read_manifest(self.manifest), manifest):
                raise ValueError(
                    f"{self.path} holds a different sweep: {reason}. Choose another folder"
                )
            return
        for path in (self.results, self.missing, self.runs):
            if path.exists():
                raise ValueError(
                    f"{path} is in the way, and has no manifest. Choose another folder"
                )

    @contextlib.contextmanager
    def claimed(self, manifest: Manifest) -> Iterator[bool]:
        """Hold the folder, and tell if it is new. The system drops the lock if the process dies."""
        self.path.mkdir(parents=True, exist_ok=True)
        lock = filelock.FileLock(self.path / ".lock")
        try:
            lock.acquire(blocking=False)
        except filelock.Timeout:
            raise ValueError(
                f"{self.path} is in use by another sweep. Wait for it, or choose another folder"
            ) from None
        was_abandoned = self.was_abandoned
        try:
            self.check(manifest)
            if is_new := not self.manifest.exists():
                write_atomically(self.manifest, dump_manifest(manifest))
            self._running.touch()
            self.runs.mkdir(exist_ok=True)
            for folder in (self.path, self.runs):
                for half_written in folder.glob(f".{'[0-9a-f]' * 16}.tmp"):
                    half_written.unlink()
            yield is_new
        finally:
            if not (was_abandoned and any(self.runs.glob("*.failed.txt"))):
                self._running.unlink(missing_ok=True)
            lock.release()

    def read_outcomes(self, plan: Plan) -> dict[Key, Outcome]:
        """Read the runs' own files. One that was cut short counts as not run."""
        stored = {path.name for path in self.runs.glob("*")}
        outcomes = {}
        for key in plan.keys() if stored else ():
            for status in ("failed", "skipped", "finished"):
                if (name := _file_name(key, status)) in stored:
                    data = (self.runs / name).read_bytes()
                    if status != "finished" or is_whole(plan, key, data):
                        outcomes[key] = Outcome(status, data)
        return outcomes

    def read_finished(self, plan: Plan) -> dict[Key, Outcome]:
        """Read the finished runs from the table, which outlives their own files."""
        return outcomes_in_table(plan, self.results.read_bytes()) if self.has_tables else {}

    def write_outcome(self, key: Key, outcome: Outcome, replacing: Outcome | None = None) -> None:
        """Store a run, in place of what was stored for it."""
        self._outdate_tables()
        self.write_run(key, outcome)
        if replacing and replacing.status != outcome.status:
            self.remove_run(key, replacing)

    def write_run(self, key: Key, outcome: Outcome) -> None:
        """Write a run's own file.

        Waiting for the disk would take longer than a short run. The file survives any kill, and
        one that a power cut damages is run again.
        """
        path = f"{self.runs}{os.sep}{_file_name(key, outcome.status)}"
        try:
            self._temporary.write_bytes(outcome.data)
            os.replace(self._temporary, path)  # noqa: PTH105 (Paths are slow to build)
        except OSError as error:
            raise OSError(error.errno, error.strerror, path) from None

    def remove_run(self, key: Key, outcome: Outcome) -> None:
        """Delete a run's own file."""
        (self.runs / _file_name(key, outcome.status)).unlink(missing_ok=True)

    def write_manifest(self, manifest: Manifest) -> None:
        """Hand the folder to another sweep, which the tables no longer describe."""
        self._outdate_tables()
        for table in (self.results, self.missing):
            with contextlib.suppress(PermissionError):
                table.unlink(missing_ok=True)
        write_atomically(self.manifest, dump_manifest(manifest))

    def write_tables(self, results: bytes, missing: bytes) -> None:
        """Store the tables. The results come last, so they mark a sweep that reached its end."""
        for path, data in ((self.missing, missing), (self.results, results)):
            try:
                if not (path.exists() and path.read_bytes() == data):
                    write_atomically(path, data)
            except PermissionError:  # Windows replaces no file that a spreadsheet has open.
                self._outdate_tables()
                warnings.warn(
                    f"{path} is out of date, as it is open in another program or read-only. Every "
                    "run is kept, and report reads them. Close the file and run the sweep again",
                    stacklevel=1,
                )
                return
        self._outdated.unlink(missing_ok=True)
        self._is_marked = False

    def read_tables(self, manifest: Manifest) -> tuple[bytes, list[Missing]]:
        """Read the results and the missing runs: those so far, if the sweep has not ended."""
        if self.has_tables:
            return self.results.read_bytes(), self._read_missing()
        plan = Plan(manifest)
        outcomes = self.read_outcomes(plan)
        return results_table(plan, outcomes), missing_runs(plan, outcomes)

    def save_copy(self, manifest: Manifest, results: bytes, missing: bytes) -> None:
        """Become a folder that opens with these tables, and has no file for each run."""
        self.path.mkdir(parents=True, exist_ok=True)
        write_atomically(self.missing, missing)
        write_atomically(self.results, results)
        write_atomically(self.manifest, dump_manifest(manifest))

    def _outdate_tables(self) -> None:
        if not self._is_marked:
            self._outdated.touch()
            self._is_marked = True

    def _read_missing(self) -> list[Missing]:
        if not self.missing.exists():
            return []
        try:
            with self.missing.open(encoding="utf-8-sig", newline="") as file:
                rows = [[from_text(cell) for cell in row] for row in csv.reader(file) if row]
            return [
                Missing(game, int(players), learner, int(seed), status, detail).facing(
                    against[0] if against else None
                )
                for game, players, learner, seed, status, detail, *against in rows[1:]
            ]
        except (ValueError, csv.Error) as error:
            raise ValueError(f"{self.missing} is damaged: {error}") from None


def read_results(path: str | os.PathLike[str]) -> tuple[Manifest, bytes, list[Missing]]:
    """Read a folder's manifest and two tables, which hold the runs so far if it is unfinished."""
    folder = Folder(path)
    if not folder.manifest.is_file():
        problem = "has no manifest.json" if folder.path.is_dir() else "is not a folder"
        inner = sorted(str(each.parent) for each in folder.path.glob(f"*/{folder.manifest.name}"))
        hint = f". Sweeps inside it: {', '.join(inner[:5])}{', ...' * (len(inner) > 5)}"
        raise ValueError(
            f"{folder.path} {problem}, so it holds no sweep's results{hint if inner else ''}"
        )
    manifest = read_manifest(folder.manifest)
    return manifest, *folder.read_tables(manifest)


def _file_name(key: Key, status: str) -> str:
    return f"{key.match}-seed{key.seed}.{_ENDINGS[status]}"
