"""`make browser` builds the site, and runs these tests in the Chromium or Chrome that is on the path."""

import functools
import http.server
import shutil
import threading

import pytest

from gacore.notebook import ROOT

QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]


@pytest.fixture(scope="package")
def browser(pytestconfig):
    if pytestconfig.getoption("markexpr") != "browser":
        pytest.skip("`make browser` runs these, once it has built the site")
    from playwright.sync_api import sync_playwright

    found = list(filter(None, map(shutil.which, ["google-chrome", "chromium", "chromium-browser"])))
    assert found, "These tests need chromium or google-chrome on the path."
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=found[0], args=QUIET)


class Handler(http.server.SimpleHTTPRequestHandler):
    def log_message(self, *_):
        pass


@pytest.fixture(scope="package")
def site():
    """Its address. The search quotes from pages only if they come from a server."""
    handler = functools.partial(Handler, directory=ROOT / "scratch" / "site")
    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}"
        server.shutdown()
