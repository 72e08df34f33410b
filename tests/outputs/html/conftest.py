import pytest
from support.browser import Reader, chromium


# For one module only: while Playwright runs, its thread can start no other event loop.
@pytest.fixture(scope="module")
def browser():
    with chromium() as started:
        yield started


@pytest.fixture
def read(browser, tmp_path):
    """Opens a page. Anything on its console, and any request, fails the test."""
    readers = []

    def opened(subject):
        readers.append(Reader(browser, subject, tmp_path / f"page{len(readers)}.html"))
        return readers[-1]

    yield opened
    for reader in readers:
        reader.page.context.close()
        assert reader.troubles == []
