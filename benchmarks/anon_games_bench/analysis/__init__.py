"""From results to intervals, rankings and tables."""
