"""What cells hold: names, numbers, dates and durations as people type them."""
