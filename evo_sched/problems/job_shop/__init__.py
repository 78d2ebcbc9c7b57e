"""The job shop of Bae (2002), grown to a whole plant: people, shifts, furnaces and assemblies."""
