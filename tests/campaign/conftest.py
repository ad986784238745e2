import shutil
import signal
import subprocess
from pathlib import Path

import pytest

from esm_mpi.api import sample
from esm_mpi.storage.files import shard_folder
from tests.campaign.jobs import LEVELS, NEPTUNE, RUNS, STARTED, neptune


def pytest_ignore_collect(collection_path, config):
    # Those tests need several ranks; test_ranks.py starts them.
    return (collection_path.name == "on_ranks" and not config.getoption("--with-mpi")) or None


@pytest.fixture(autouse=True)
def no_job_outlives_its_test():
    yield
    while STARTED:
        STARTED.pop().close()


@pytest.fixture
def output(tmp_path):
    return tmp_path / "neptune.h5"


@pytest.fixture(scope="session")
def reference(tmp_path_factory):
    """An unbroken campaign of one process, twice as long as the usual one. It also compiles the kernels."""
    path = tmp_path_factory.mktemp("reference") / "neptune.h5"
    return sample(NEPTUNE, output=path, runs=2 * RUNS, overrides=[LEVELS])


@pytest.fixture(scope="session")
def stopped_campaign(tmp_path_factory, reference):
    path = tmp_path_factory.mktemp("stopped") / "neptune.h5"
    job = neptune(path, faults=["small_shards", "slow"]).until_saved(path, 5)
    job.process.send_signal(signal.SIGTERM)
    job.ends(3)
    return path


@pytest.fixture
def stopped(stopped_campaign, output):
    """`output`, with at least five shards of the usual campaign."""
    shutil.copytree(shard_folder(stopped_campaign), shard_folder(output))
    return output


class SmallDisk:
    """A tmpfs in a mount namespace of its own, which goes with the process that holds it."""

    def __init__(self, folder, size):
        script = f'mount -t tmpfs -o size={size} tmpfs "$0" && echo ready && read -r size'
        script += ' && mount -o "remount,size=$size" "$0" && echo ready && read -r _'
        self.holder = subprocess.Popen(
            ["unshare", "--map-root-user", "--mount", "sh", "-c", script, folder],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
        )
        self.ready = self.holder.stdout.readline() == "ready\n"
        self.path = Path(f"/proc/{self.holder.pid}/root{folder}")

    def grow(self):
        print("50m", file=self.holder.stdin, flush=True)
        assert self.holder.stdout.readline() == "ready\n"


@pytest.fixture
def namespaces():
    command = ["unshare", "--map-root-user", "--mount", "true"]
    if not shutil.which("unshare") or subprocess.run(command, capture_output=True).returncode:
        pytest.skip("needs Linux mount namespaces, to make a small or read-only disk")


@pytest.fixture
def small_disk(tmp_path, namespaces):
    disks = []

    def make(size):
        disks.append(SmallDisk(tmp_path, size))
        assert disks[-1].ready
        return disks[-1]

    yield make
    for disk in disks:
        disk.holder.communicate("")
