"""The reference pages that are generated from the source."""

from tools.manual.generated_pages import list_pages
from tools.manual.markdown_tables import format_table


def test_every_generated_page_is_up_to_date():
    for page in list_pages():
        committed = page.path.read_text(encoding="utf-8")
        assert committed == page.text(), f"{page.path.name} is out of date. Run: python -m tools.manual"


def test_a_cell_cannot_break_its_table():
    table = format_table(["Key", "Meaning"], [["`side`", "left | right,\n  or both"]])

    assert table == "| Key | Meaning |\n|---|---|\n| `side` | left \\| right, or both |"
