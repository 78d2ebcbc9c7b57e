"""Holding what was read against the file. Each module notes one kind of doubt, with the option that settles it."""
