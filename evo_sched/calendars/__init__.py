"""A shop's time: exact decimals and ticks, shifts and holidays, and each resource's open hours. Internal."""
