"""File formats: bytes to text and to grids of cells, and back. It knows no table and no problem. Internal."""
