"""Four usual papers, each a script on public names alone."""
