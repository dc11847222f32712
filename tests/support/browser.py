import os
import shutil
from contextlib import contextmanager

import pytest
from playwright.sync_api import sync_playwright

PATIENCE_MS = 240_000
"""A page may take this long on a busy machine. The limit only keeps a broken test from hanging."""


@pytest.fixture(scope="module")
def browser():
    if not (chromium := shutil.which("chromium") or shutil.which("chromium-browser")):
        assert not os.environ.get("CI"), "CI must have Chromium"
        pytest.skip("Chromium is not on the PATH")
    quiet = ["gpu", "quic", "background-networking", "component-update", "sync"]
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=[f"--disable-{each}" for each in quiet])


@contextmanager
def viewing(browser, path, width=1280):
    """Any request, script error or dialog fails the test."""
    page, troubles = browser.new_page(offline=True, viewport={"width": width, "height": 900}), []
    page.on("console", lambda message: troubles.append(message.text) if message.type == "error" else None)
    page.on("request", lambda request: troubles.append(request.url) if request.url != path.as_uri() else None)
    for event in ("pageerror", "dialog"):
        page.on(event, lambda what: troubles.append(what))
    page.set_default_timeout(PATIENCE_MS)
    page.goto(path.as_uri())
    yield page
    page.close()
    assert troubles == []
