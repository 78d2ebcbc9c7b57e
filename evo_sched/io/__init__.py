"""Files to tables and back. Knows no problem. Internal."""
