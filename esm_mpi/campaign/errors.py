"""The ways in which a job ends early, other than by bad input."""

import errno

from esm_mpi.errors import InputError

NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


class CampaignError(RuntimeError):
    """A failure that its message explains in full. Commands exit with 1."""


class StoppedError(CampaignError):
    """The job stopped early with its work saved. Commands exit with 3."""

    def __str__(self) -> str:
        return (
            f"{self.args[0]}. The work is saved: run the same command again, without --overwrite, to go on."
        )


def exit_status(error: BaseException) -> int:
    return 2 if isinstance(error, InputError) else 3 if isinstance(error, StoppedError) else 1


def disk_failure(error: OSError, output: object) -> CampaignError:
    if error.errno in NO_ROOM:
        return CampaignError(
            f"{output}: the disk is full ({error.strerror}). "
            "The runs saved so far are kept: make room, and run the same command again, without --overwrite."
        )
    return CampaignError(f"{error.filename or output}: {error.strerror}. The runs saved so far are kept.")
