"""Benchmark rollouts: sweeps, statistics, plots and the `anon-games` command."""
