"""The figures: learning curves, heat maps, road maps, trajectories and tournaments."""
