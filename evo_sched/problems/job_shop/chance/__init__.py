"""A shop that does not go as planned: its event simulator, which follows a plan or rules, and the search on it."""
