"""A problem of the user's own: a cost function of a genome, and its encoding."""
