"""Priority formulas: from text to a tree, and from a tree to a program that one compiled interpreter runs."""
