"""A batch machine that feeds a single machine (Koh, Koo and Kim 2008)."""
