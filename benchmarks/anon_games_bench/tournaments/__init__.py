"""Tournaments: the mixes of learners to play, and the game that they add up to."""
