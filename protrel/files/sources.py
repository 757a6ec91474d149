"""A net from a bundled name, a `pandapower.networks` name or a path."""

import inspect
from collections.abc import Callable
from os import PathLike
from pathlib import Path

from pandapower import pandapowerNet

from protrel.bundled import bundled_folder
from protrel.errors import InputError, Problem
from protrel.files.plain_network import build_network
from protrel.files.plain_tables import tables_in_folder

BUNDLED_NAMES = {"rbts": "RBTS", "rts79": "IEEE RTS-79"}


def load_network(source: str | PathLike[str]) -> pandapowerNet:
    """The net of a bundled name, a `pandapower.networks` name, or a file or folder."""
    if isinstance(source, str) and source in BUNDLED_NAMES:
        return build_network(tables_in_folder(bundled_folder("networks") / source), BUNDLED_NAMES[source])
    if isinstance(source, str) and source in (examples := _example_networks()):
        return examples[source]()
    if Path(source).is_dir():
        return build_network(tables_in_folder(Path(source)), Path(source).name)
    raise InputError(Problem("there is no such network", table=str(source)))


def _example_networks() -> dict[str, Callable[[], pandapowerNet]]:
    """The functions of `pandapower.networks` that make a net unaided, and none of those it only imports."""
    import pandapower.networks

    def needs_arguments(function: Callable[..., object]) -> bool:
        parameters = inspect.signature(function).parameters.values()
        return any(
            p.default is p.empty and p.kind not in (p.VAR_POSITIONAL, p.VAR_KEYWORD) for p in parameters
        )

    return {
        name: function
        for name, function in inspect.getmembers(pandapower.networks, inspect.isfunction)
        if function.__module__.startswith("pandapower.networks.")
        and not name.startswith("_")
        and not needs_arguments(function)
    }
