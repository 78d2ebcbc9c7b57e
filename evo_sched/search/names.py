"""The searches' names, apart from their code, which a run by a rule never loads."""

DEFAULT, FOR_FRONTS = "memetic", "nsga2"
SEARCH_NAMES = (DEFAULT, "ga", "brkga", "local-search", FOR_FRONTS)
