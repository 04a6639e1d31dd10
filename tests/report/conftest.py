import os
import shutil
from dataclasses import dataclass, field

import pytest
from playwright.sync_api import Page, sync_playwright

QUIET = ("gpu", "quic", "background-networking", "component-update", "sync")


@pytest.fixture(scope="module")
def browser():
    """The system's Chromium. Without it a test skips, except in CI."""
    names = ("chromium", "chromium-browser", "google-chrome")
    program = next(filter(None, map(shutil.which, names)), None)
    if program is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("Chromium is not installed")
    with sync_playwright() as playwright:
        flags = [f"--disable-{name}" for name in QUIET]
        chromium = playwright.chromium.launch(executable_path=program, args=flags)
        yield chromium
        chromium.close()


@dataclass
class Visit:
    """An open file. `faults` has each request for anything else, console message and dialog."""

    page: Page
    faults: list[str] = field(default_factory=list)

    def tip(self, shape):
        """What the page says with the pointer on the middle of a shape."""
        shape.scroll_into_view_if_needed()
        self.page.evaluate("new Promise(requestAnimationFrame)")  # scrolling hides the tip
        x, y = shape.evaluate(
            """shape => {
                const box = shape.getBoundingClientRect();
                const line = shape.querySelector(":scope > .line");
                if (!line) return [box.x + box.width / 2, box.y + box.height / 2];
                const middle = line.getPointAtLength(line.getTotalLength() / 2);
                const { x, y } = middle.matrixTransform(line.getScreenCTM());
                return [x, y];
            }"""
        )
        self.page.mouse.move(x, y)
        return self.page.locator("#tip:visible div").all_inner_texts()


@pytest.fixture
def visit(browser):
    """Opens local files, offline. The test fails if any of them ends with faults."""
    context = browser.new_context(offline=True, viewport={"width": 1200, "height": 1000})
    visits = []

    def open_file(path):
        page = context.new_page()
        seen, address = Visit(page), path.as_uri()
        page.on("request", lambda asked: asked.url == address or seen.faults.append(asked.url))
        page.on("console", lambda message: seen.faults.append(message.text))
        page.on("pageerror", lambda error: seen.faults.append(str(error)))
        page.on("dialog", lambda dialog: (seen.faults.append(dialog.message), dialog.dismiss()))
        page.goto(address)
        visits.append(seen)
        return seen

    yield open_file
    context.close()
    assert [fault for seen in visits for fault in seen.faults] == []
