"""The protocol behind `save`, `plot` and a notebook's display.

The model may not import the reports, which lie above it. So the package's root registers `saving` here.
"""

from collections.abc import Callable
from os import PathLike
from typing import Any, Protocol


class Exporter(Protocol):
    def save_instance(self, instance: Any, target: str | PathLike[str]) -> None: ...

    def save_result(self, result: Any, instance: Any, target: str | PathLike[str]) -> None: ...

    def save_simulation(self, simulation: Any, target: str | PathLike[str]) -> None: ...

    def frame_of(self, result: Any, instance: Any) -> Any: ...

    def figure_of(self, result: Any, instance: Any) -> Any: ...

    def instance_display(self, instance: Any) -> str: ...

    def result_display(self, result: Any) -> str: ...


_loaders: list[Callable[[], Exporter]] = []


def supply(loader: Callable[[], Exporter]) -> None:
    """A loader, since most runs never need the libraries behind it."""
    _loaders[:] = [loader]


def exporter() -> Exporter:
    return _loaders[0]()
