import pytest


@pytest.fixture
def drawn():
    """The traces that plotly holds for the first chart under a selector."""

    def call(page, selector="body"):
        plot = page.locator(f"{selector} .plot").first
        return plot.evaluate("plot => plot.data.map(({name, x, y, mode}) => ({name, x, y, mode}))")

    return call
