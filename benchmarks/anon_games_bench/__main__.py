"""`python -m anon_games_bench` is the `anon-games` command."""

from anon_games_bench.cli import main

if __name__ == "__main__":
    raise SystemExit(main())
