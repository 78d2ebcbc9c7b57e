"""Photolithography: lots that return to one group of machines for each layer, with masks (Baek and Kim)."""
