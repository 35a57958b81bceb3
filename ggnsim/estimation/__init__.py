"""From tallies to estimates with intervals, and how long to run for them."""
