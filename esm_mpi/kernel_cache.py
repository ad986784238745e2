"""Where compiled kernels are kept between runs."""

from typing import Any


def cached(dispatcher: Any) -> Any:
    """Keep the machine code of a numba function on disk."""
    dispatcher.enable_caching()
    return dispatcher
