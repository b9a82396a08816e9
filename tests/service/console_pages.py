"""The console, in a real browser."""

import contextlib


@contextlib.contextmanager
def console(browser, server, width=1280):
    """A page on which any error, dialog or request to another origin fails the test."""
    page, troubles = browser.new_page(viewport={"width": width, "height": 800}), []
    page.on("console", lambda message: message.type == "error" and troubles.append(message.text))
    page.on("pageerror", troubles.append)
    page.on("dialog", troubles.append)
    page.on("request", lambda r: r.url.removeprefix("blob:").startswith(server.url) or troubles.append(r.url))
    page.goto(server.url)
    yield page
    page.close()
    assert troubles == []


def search(page, line):
    page.fill("#query", line)
    page.press("#query", "Enter")
    return page.locator("#result")
