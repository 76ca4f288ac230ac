"""A Dask cluster as an executor."""

import contextlib
import warnings
from collections.abc import Iterator
from concurrent.futures import Executor
from typing import Any


@contextlib.contextmanager
def dask_executor(address: str) -> Iterator[Executor]:
    """Connect to a running scheduler. Leaving drops our tasks, and leaves the cluster running."""
    try:
        import distributed
    except ImportError:
        raise ValueError('a scheduler needs Dask: install the extra, "anon-games[dask]"') from None
    connect: Any = distributed.Client
    try:
        client = connect(address, set_as_default=False)
    except (OSError, ValueError) as error:
        raise ValueError(f"cannot reach a Dask scheduler at {address}: {error}") from None
    with contextlib.closing(client):
        if not client.nthreads():
            warnings.warn(f"{address} has no workers yet, so the sweep waits", stacklevel=1)
        yield client.get_executor(pure=False)
