import pytest
from harness import SMALL


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def case(tmp_path):
    """Writes a case file: a small grid and the given text."""

    def write(text="", grid=SMALL):
        path = tmp_path / "case.toml"
        path.write_text(grid + text)
        return path

    return write
