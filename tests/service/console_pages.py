"""Helpers that drive the console in a real browser."""

import contextlib


@contextlib.contextmanager
def console(browser, server, width=1280, **options):
    """Yield the console's page. Any error, dialog or request to another origin fails the test."""
    page, problems = browser.new_page(viewport={"width": width, "height": 800}, **options), []
    page.on("console", lambda message: message.type == "error" and problems.append(message.text))
    page.on("pageerror", problems.append)
    page.on("dialog", problems.append)
    page.on(
        "request",
        lambda sent: sent.url.removeprefix("blob:").startswith(server.url) or problems.append(sent.url),
    )
    page.goto(server.url)
    yield page
    page.close()
    assert problems == []


def search(page, line):
    """Search for an address, and return the locator of the result."""
    page.fill("#query", line)
    page.press("#query", "Enter")
    return page.locator("#result")
