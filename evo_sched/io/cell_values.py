"""What a file can hold in a cell, beside numbers, text and dates."""


class Unsaved:
    """A formula whose value the workbook does not hold."""

    def __str__(self) -> str:
        return ""
