import pytest

from pepstrata import parse


@pytest.fixture
def read(tmp_path):
    """Parse text or bytes as a file: its rows and its history."""

    def read(content, name="a.txt", **options):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        table = parse(path, **options)
        return table.collect(), table.meta

    return read
