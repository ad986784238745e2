"""How the files here were made: python -m tests.storage.format_3.make

They stand for users' files of format 3, which every later version must open. Do not make them again after a
release.
"""

from pathlib import Path

from tests.storage.format_1.make import make

HERE = Path(__file__).parent

if __name__ == "__main__":
    make(HERE, "sampling.effective_samples=5")
