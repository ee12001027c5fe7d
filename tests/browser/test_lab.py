"""JupyterLab, started as `make lab` starts it."""

import contextlib
import json
import os
import re
import secrets
import subprocess
import sys
import time

import pytest

from gacore.notebook import ROOT

pytestmark = pytest.mark.browser
HAS_NEW_VERSION = """() => {
  const info = window.jupyterapp?.shell.currentWidget?.model?.getMetadata("language_info");
  return info?.version && info.version != "3.99.0";
}"""


@pytest.fixture
def lab(tmp_path):
    """Its address. It serves `tmp_path`."""
    options = re.search(r"-m jupyterlab (.*)", (ROOT / "Makefile").read_text())[1].split()
    options += ["--no-browser", "--allow-root", "--ip=127.0.0.1", "--LabApp.news_url=None", "--expose-app-in-browser"]
    options += [
        "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
        "--LabApp.extension_manager=readonly",
    ]
    state, token = tmp_path / ".state", secrets.token_hex()
    environment = {f"JUPYTER_{kind}_DIR": str(state) for kind in ("CONFIG", "DATA", "RUNTIME")}
    environment = os.environ | environment | {"JUPYTER_TOKEN": token, "PYTHONPATH": str(ROOT)}
    with subprocess.Popen([sys.executable, "-m", "jupyterlab", *options], cwd=tmp_path, env=environment) as server:
        try:
            while not list(state.glob("jpserver-*-open.html")):
                assert server.poll() is None
                time.sleep(0.2)
            port = json.loads(next(state.glob("jpserver-*.json")).read_text())["port"]
            yield f"http://127.0.0.1:{port}/lab/tree/{{}}?token={token}"
        finally:
            server.terminate()
            with contextlib.suppress(subprocess.TimeoutExpired):
                server.wait(10)
            server.kill()  # having ended its kernel, it sometimes waits for a thread for ever


def test_opening_and_saving_a_notebook_changes_nothing_whatever_the_python(browser, lab, tmp_path):
    stored = (ROOT / "notebooks/02_chaos.ipynb").read_text()
    stored, count = re.subn(r'"version": "3[\d.]+"', '"version": "3.99.0"', stored)
    (tmp_path / "chaos.ipynb").write_text(stored)
    page = browser.new_page()
    page.set_default_timeout(120_000)
    page.goto(lab.format("chaos.ipynb"))
    page.wait_for_function(HAS_NEW_VERSION)
    with page.expect_request(lambda one: one.method == "PUT" and "contents/chaos.ipynb" in one.url) as saving:
        page.locator("[data-command='docmanager:save']").click()
    assert saving.value.response().ok
    assert count == 1 and (tmp_path / "chaos.ipynb").read_text() == stored
