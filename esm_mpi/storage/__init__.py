"""The result file, the shards that precede it, and reading either."""

from esm_mpi.storage.result import Result, find_results, open_result
from esm_mpi.storage.writing import write_result

__all__ = ["Result", "find_results", "open_result", "write_result"]
