"""Learners for repeated anonymous games, and the loops that run them."""
