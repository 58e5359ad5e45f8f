import shutil

import pytest


@pytest.fixture(scope="module")
def browser():
    """Headless Chromium from PATH, which can resolve no name and so reaches loopback alone."""
    executable = shutil.which("chromium") or shutil.which("chromium-browser")
    if not executable:
        pytest.skip("Chromium is not on PATH")
    api = pytest.importorskip("playwright.sync_api")
    flags = [
        "--disable-gpu",
        "--disable-quic",
        "--disable-background-networking",
        "--disable-component-update",
        "--disable-sync",
        "--no-proxy-server",
        "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
    ]
    with api.sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=executable, args=flags)
