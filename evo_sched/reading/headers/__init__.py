"""Which declared column a header stands for."""
