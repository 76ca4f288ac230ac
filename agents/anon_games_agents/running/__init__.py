"""The two ways to run agents, and what they record."""
