"""Reaching the user's Dask cluster, for studies and for scans."""

from typing import Any

from .errors import InputError


def dask_distributed() -> Any:
    try:
        import distributed
    except ImportError:
        raise InputError("A cluster needs Dask. Install it with: pip install 'dask[distributed]'") from None
    return distributed


def connected(address: str, *, as_default: bool = True) -> Any:
    """Return a client of the scheduler at ``address``, which the caller closes."""
    client = dask_distributed().Client
    try:
        return client(address, set_as_default=as_default)
    except (OSError, ValueError) as error:
        raise InputError(
            f"No Dask scheduler answers at {address!r:.80} ({error}). Start one, or check the address."
        ) from None
