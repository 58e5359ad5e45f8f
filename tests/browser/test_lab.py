"""Real JupyterLab on loopback: run each notebook, move a control, read the new answer."""

import json
import os
import re
import shutil
import socket
import subprocess
import sys
import time
import urllib.error
import urllib.request
from contextlib import suppress
from types import SimpleNamespace

import pytest
from lab_cases import CASES
from toy import ROOT

MINUTES = 60_000
STILL = ".jp-OutputArea-child:has(.relbook-switch) + * img"  # an explorer's saved picture


def listening(home):
    """The server's own record of its port and token, once it takes connections."""
    with suppress(StopIteration, ValueError, OSError):
        found = json.loads(next(home.glob("RUNTIME/jpserver-*.json")).read_text())
        socket.create_connection(("127.0.0.1", found["port"]), timeout=5).close()
        return found
    return None


@pytest.fixture(scope="module")
def lab(browser, tmp_path_factory):
    """The server that `make lab` starts, on a copy of the workbook."""
    home, copy = tmp_path_factory.mktemp("jupyter"), tmp_path_factory.mktemp("workbook")
    for folder in ("notebooks", "data", "reproductions"):
        shutil.copytree(ROOT / folder, copy / folder)
    settings = {
        "notebook-extension/tracker": {"windowingMode": "none"},
        "apputils-extension/notification": {"fetchNews": "false", "checkForUpdates": False},
    }
    for name, content in settings.items():
        path = home / f"SETTINGS/@jupyterlab/{name}.jupyterlab-settings"
        path.parent.mkdir(parents=True)
        path.write_text(json.dumps(content))
    folders = {f"JUPYTER_{n}_DIR": str(home / n) for n in ("CONFIG", "DATA", "RUNTIME")}
    folders |= {f"JUPYTERLAB_{n}_DIR": str(home / n) for n in ("SETTINGS", "WORKSPACES")}
    made = re.search(r"jupyter lab (.*) \$\(LAB_OPTIONS\)", (ROOT / "Makefile").read_text())[1]
    options = ["--no-browser", "--ip=127.0.0.1", "--allow-root", "--expose-app-in-browser"]
    options += ["--LabApp.extension_manager=readonly"]
    with (home / "log").open("w") as log:
        server = subprocess.Popen(
            [sys.executable, "-m", "jupyterlab", *made.split(), *options],
            cwd=copy,
            env=os.environ | folders,
            stdout=log,
            stderr=log,
        )
    try:
        while not (found := listening(home)):
            assert server.poll() is None, (home / "log").read_text()
            time.sleep(0.1)
        yield SimpleNamespace(url=f"http://127.0.0.1:{found['port']}", token=found["token"])
    finally:
        server.terminate()
        server.wait(60)


@pytest.fixture(scope="module")
def tab(browser, lab):
    page = browser.new_page(viewport={"width": 1300, "height": 1000})
    page.set_default_timeout(2 * MINUTES)
    page.goto(f"{lab.url}/?token={lab.token}")
    page.wait_for_selector(".jp-Notebook")
    return page


def test_the_server_wants_its_token(lab):
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with pytest.raises(urllib.error.HTTPError, match="403"):
        direct.open(f"{lab.url}/api/contents")


def test_it_opens_on_the_tour(tab):
    assert tab.evaluate("jupyterapp.shell.currentWidget.title.label") == "00_start_here.ipynb"


def test_every_notebook_has_a_case():
    assert sorted(CASES) == sorted(path.stem for path in ROOT.glob("notebooks/*.ipynb"))


def opened(tab, name):
    tab.evaluate(
        """async path => {
            const panel = await jupyterapp.commands.execute("docmanager:open", {path});
            await panel.context.ready;
            await panel.sessionContext.ready;
            jupyterapp.shell.activateById(panel.id);
            window.panel = panel;
        }""",
        f"notebooks/{name}.ipynb",
    )
    tab.wait_for_function("jupyterapp.shell.currentWidget === panel")
    tab.wait_for_function("panel.sessionContext.session?.kernel?.status === 'idle'")
    return tab.locator(f"[id='{tab.evaluate('panel.id')}']")


@pytest.mark.parametrize("name", CASES)
def test_a_control_moves_the_answer(tab, name):
    control, value, row, expected = CASES[name]
    notebook = opened(tab, name)
    assert tab.evaluate("jupyterapp.commands.execute('notebook:run-all-cells')")
    assert notebook.locator("[data-mime-type='application/vnd.jupyter.error']").count() == 0

    readout = notebook.locator(".relbook-readout")
    answer = readout.locator(f"tr:has(th:text-is({json.dumps(row, ensure_ascii=False)})) td")
    picture = notebook.locator("img.widget-image")
    before, drawn = answer.inner_text(), picture.get_attribute("src")
    label = f"label:text-is({json.dumps(control, ensure_ascii=False)})"
    number = notebook.locator(f".widget-slider:has({label}) .widget-readout")
    number.fill(str(value))
    number.press("Enter")
    answer.filter(has_not_text=re.compile(f"^{re.escape(before)}$")).wait_for()
    assert float(answer.inner_text()) == pytest.approx(expected(), rel=1e-5)
    assert picture.get_attribute("src") != drawn
    if folder := os.environ.get("RELBOOK_SCREENSHOTS"):
        picture.scroll_into_view_if_needed()
        tab.screenshot(path=f"{folder}/{name}.png")
    assert not notebook.locator(STILL).is_visible()
    tab.evaluate("panel.context.save()")
    tab.evaluate("panel.sessionContext.shutdown()")
    tab.evaluate("panel.dispose()")
    if name == next(iter(CASES)):
        assert_the_saved_explorer_shows_its_picture(tab, name)


def assert_the_saved_explorer_shows_its_picture(tab, name):
    notebook = opened(tab, name)
    notebook.get_by_text("model not found").wait_for(state="attached")
    assert "model not found" not in notebook.inner_text()
    assert notebook.locator(STILL).is_visible()
    if folder := os.environ.get("RELBOOK_SCREENSHOTS"):
        notebook.locator(STILL).scroll_into_view_if_needed()
        tab.screenshot(path=f"{folder}/{name}-reopened.png")
    tab.evaluate("panel.sessionContext.shutdown()")
