"""The permutation flow shop, with the earliness, tardiness, idle and waiting penalties of Lee (1993)."""
