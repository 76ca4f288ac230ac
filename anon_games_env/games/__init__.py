"""Anonymous games: how they are stored and evaluated."""
