import pytest


@pytest.fixture
def write(tmp_path):
    """Write text or bytes to table.csv, exactly as given, and return the path."""

    def write_file(content, encoding="utf-8"):
        path = tmp_path / "table.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode(encoding))
        return path

    return write_file
