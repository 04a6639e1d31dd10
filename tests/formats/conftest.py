import pytest

from lowtide import read_network


@pytest.fixture
def read(write):
    """Reads a table of links, with any other tables by the name of their argument."""

    def read_tables(links, **tables):
        files = {name: write(f"{name}.csv", content) for name, content in tables.items()}
        return read_network(write("links.csv", links), **files)

    return read_tables
