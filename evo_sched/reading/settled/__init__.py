"""Reading files: how every sheet and column of one system's exports is to be taken, so that nothing is guessed."""
