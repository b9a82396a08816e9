"""Check a page in a browser with axe-core."""

from axe_playwright_python.sync_playwright import Axe


def accessibility_problems(page):
    """Return a line for each element of a Playwright page that breaks a rule of moderate impact or worse."""
    return [
        f"{violation['id']} ({violation['impact']}): {node['html']}"
        for violation in Axe().run(page).response["violations"]
        if violation["impact"] != "minor"
        for node in violation["nodes"]
    ]
