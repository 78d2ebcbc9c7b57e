"""Ways to a good first schedule, each for shops of one structure."""
