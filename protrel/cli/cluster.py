"""The connection to a Dask scheduler that `--scheduler` asks for."""

import importlib
import logging
import sys
from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import contextmanager
from typing import Any

from protrel.errors import InputError, Problem, printable, raise_if_any

_PATIENCE_S = 10.0


@contextmanager
def connected(address: str) -> Iterator[Executor]:
    """An executor on the cluster of this scheduler. The cluster keeps running after the block."""
    try:
        from distributed import Client
    except ImportError:
        remedy = 'In the checkout of protrel, run: pip install ".[dask]"'
        raise InputError(Problem("Dask is not installed", remedy, "--scheduler")) from None
    remedy = "Give the address that `dask scheduler` prints, such as tcp://127.0.0.1:8786."
    if not address.strip():  # Dask would start a cluster of its own
        raise InputError(Problem("the address is empty", remedy, "--scheduler"))
    try:
        client = Client(address, timeout=_PATIENCE_S, set_as_default=False)
    except (OSError, TypeError, ValueError) as error:
        message = f"no Dask scheduler can be reached there: {error}"
        raise InputError(Problem(message, remedy, "--scheduler", value=address)) from None
    with client:
        raise_if_any(_wrong_installations(client))
        if not client.nthreads():
            # A cluster that scales on demand starts its workers only when there is work.
            print(f"Waiting for workers. Start some with: dask worker {printable(address)}", file=sys.stderr)
        try:
            yield client.get_executor()
        finally:
            # Closing drops the batches that were computed ahead, and Dask can log that as an error.
            log = logging.getLogger("tornado.application")
            was_disabled = log.disabled
            log.disabled = True
            client.close()
            log.disabled = was_disabled


def _wrong_installations(client: Any) -> list[Problem]:
    """Another release could give other figures, and a missing one only an obscure error."""

    def release() -> str:  # a local function travels by value, so it runs where protrel is missing too
        try:
            return f"protrel {importlib.import_module('protrel').__version__}"
        except ImportError:
            return "no protrel"

    found = {"the scheduler": client.run_on_scheduler(release)}
    found |= {f"the worker {address}": theirs for address, theirs in client.run(release).items()}
    return [
        Problem(f"{place} has {theirs}", f"Install {release()} there.", "--scheduler")
        for place, theirs in found.items()
        if theirs != release()
    ]
