"""From results to intervals, rankings and pictures."""
