"""Resource games: roads, channels and markets, with roles and thousands of players."""
