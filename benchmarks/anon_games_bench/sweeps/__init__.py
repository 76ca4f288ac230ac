"""Sweeps: what to run, and running it on one machine or many."""
