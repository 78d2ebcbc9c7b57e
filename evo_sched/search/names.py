"""The names of the search methods. They stand apart so that a run by a rule imports neither them nor DEAP."""

DEFAULT, FOR_FRONTS = "memetic", "nsga2"
SEARCH_NAMES = (DEFAULT, "ga", "brkga", "local-search", FOR_FRONTS)
