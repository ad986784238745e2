import pytest


@pytest.fixture(autouse=True)
def _work_in_a_fresh_folder(tmp_path, monkeypatch):
    """Commands write their figures under the current folder."""
    monkeypatch.chdir(tmp_path)
