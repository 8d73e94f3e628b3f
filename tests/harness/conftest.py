import os
import shutil

import pytest


@pytest.fixture(scope="session")
def browser():
    """The system's Chromium. Without it a test skips, except in CI."""
    names = ("chromium", "chromium-browser", "google-chrome")
    path = next(filter(None, map(shutil.which, names)), None)
    if path is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("Chromium is not installed")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        chromium = playwright.chromium.launch(executable_path=path)
        yield chromium
        chromium.close()


@pytest.fixture
def open_page(browser):
    """Open a page with the network off. A console error, a dialog or a request fails the test."""
    context = browser.new_context(offline=True)
    context.set_default_timeout(60_000)
    faults = []

    def call(path, width=1366):
        page, address = context.new_page(), path.resolve().as_uri()
        page.set_viewport_size({"width": width, "height": 800})
        page.on("console", lambda line: line.type == "error" and faults.append(line.text))
        page.on("pageerror", lambda error: faults.append(error.stack))
        page.on("dialog", lambda dialog: (faults.append(dialog.message), dialog.dismiss()))
        page.on("request", lambda request: request.url != address and faults.append(request.url))
        page.goto(address)
        assert page.locator("body.drawn").count(), faults
        return page

    yield call
    context.close()
    assert not faults
