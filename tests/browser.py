"""A real browser for the tests of pages."""

import os
import shutil

import pytest

_NAMES = ("chromium", "chromium-browser", "google-chrome", "google-chrome-stable")
_QUIET = ["--disable-gpu", "--disable-background-networking", "--disable-component-update"]


@pytest.fixture(scope="module")
def browser():
    path = os.environ.get("QSIMPLEX_BROWSER") or next(filter(None, map(shutil.which, _NAMES)), None)
    if path is None:
        pytest.skip("no Chromium or Chrome is on the path, and QSIMPLEX_BROWSER names none")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=_QUIET)


@pytest.fixture
def visit(browser):
    """Opens a file. Afterwards no script may have failed, and nothing else may have loaded."""
    context, troubles = browser.new_context(offline=True), []

    def open_file(path, width=1100):
        page, address = context.new_page(), path.as_uri()
        page.set_viewport_size({"width": width, "height": 700})
        page.on("pageerror", troubles.append)
        page.on("dialog", lambda dialog: (troubles.append(dialog), dialog.dismiss()))
        page.on("request", lambda sent: sent.url == address or troubles.append(sent.url))
        page.goto(address)
        return page

    yield open_file
    context.close()
    assert not troubles
