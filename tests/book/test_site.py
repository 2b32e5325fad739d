"""The built site in a real browser, served on loopback."""

import os
import shutil
import subprocess
import sys
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import unquote, urldefrag

import pytest
from playwright.sync_api import sync_playwright

from yocplib.notebooks import sources

BROWSER = next(
    filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None
)
QUIET = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-quic",
]


@pytest.fixture(scope="module")
def html(tmp_path_factory):
    """A plain Jupyter Book build, in which a warning is an error."""
    folder = tmp_path_factory.mktemp("site")
    program = [sys.executable, "-c", "from jupyter_book.cli.main import main; main()"]
    subprocess.run([*program, "build", sources(), "-W", "-q", "--path-output", folder], check=True)
    return folder / "_build" / "html"


@pytest.fixture(scope="module")
def address(html):
    class Handler(SimpleHTTPRequestHandler):
        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), partial(Handler, directory=html)) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}/"
        server.shutdown()


@pytest.fixture
def page(address):
    """A page that fails the test on any error, and that blocks and reports any other host."""
    if not BROWSER and not os.environ.get("YOCP_REQUIRE_BROWSER"):
        pytest.skip("needs Chromium on the PATH")
    problems = []

    def block(route):
        problems.append(f"request to {route.request.url}")
        route.abort()

    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=BROWSER, args=QUIET).new_page()
        page.set_default_timeout(120_000)
        page.route(lambda url: not url.startswith(address), block)
        page.on("pageerror", lambda error: problems.append(str(error)))
        page.on("console", lambda note: note.type == "error" and problems.append(note.text))
        page.on("response", lambda reply: reply.status >= 400 and problems.append(reply.url))
        yield page
    assert problems == []


def test_every_page_renders(html, address, page):
    names = [
        path.relative_to(html).as_posix()
        for part in ("book", "notebooks")
        for path in (html / part).glob("*.html")
    ]
    anchors, links, equations = {}, set(), 0
    page.set_viewport_size({"width": 390, "height": 800})
    for name in names:
        page.goto(address + name)
        if count := page.locator(".math").count():
            page.wait_for_function(
                f"document.querySelectorAll('.math mjx-container').length == {count}"
            )
        equations += count
        assert page.locator("mjx-merror").count() == 0, name
        assert page.evaluate("[...document.images].every(i => i.naturalWidth > 0 && i.alt)"), name
        assert page.evaluate("document.documentElement.scrollWidth <= innerWidth"), name
        anchors[name] = page.evaluate("[...document.querySelectorAll('[id]')].map(e => e.id)")
        links.update(page.evaluate("[...document.links].map(a => a.href)"))
    assert len(names) > 20
    assert equations > 200
    for link in (link.removeprefix(address) for link in links if link.startswith(address)):
        target, anchor = map(unquote, urldefrag(link))
        assert (html / target).is_file(), link
        assert not anchor or anchor in anchors[target], link


def test_the_explorer_follows_its_sliders(address, page):
    page.goto(address + "book/explorer.html")

    def shown():
        curves = [
            page.get_attribute(f"#explorer-{plot} path.{name}", "d")
            for plot in "gs"
            for name in ("simulation", "hnc", "shnc", "bridge")
        ]
        return [*curves, page.inner_text("#explorer-table")]

    for slider in ("#explorer-gamma", "#explorer-kappa"):
        before = shown()
        page.press(slider, "ArrowRight")
        assert all(
            old != new and "NaN" not in new for old, new in zip(before, shown(), strict=True)
        )
    page.uncheck("#explorer-show-hnc")
    assert page.locator("path.hnc").count() == 0
