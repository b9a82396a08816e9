"""Letters that can be mailed: their addresses, the office's contact details, and how they print."""

import csv
import re

import pytest

from tests.accessibility import accessibility_problems
from tests.county_builder import CountyBuilder
from tests.support import run

OFFICE = """
[office]
name = "Ash County Addressing"
address = "1 Court Sq\\nAshby, MA 01431"
phone = "978-555-0100"
email = "addressing@county.example"
"""
PIXELS_PER_INCH, TOP_MARGIN_IN, LEFT_MARGIN_IN = 96, 0.6, 1.0


@pytest.fixture(scope="module")
def notices(tmp_path_factory):
    """The folder of letters, and the command's result, after four sites are renumbered."""
    county = CountyBuilder(tmp_path_factory.mktemp("letters"))
    county.settings, county.tables = 'name = "Ash County"\nstate = "MA"', OFFICE
    county.street("OAK ST", community="ASHBY", postal_code_left="01431", postal_code_right="01432")
    county.street("ELM ST", 300, community="ASHBY", postal_community="BRILL", postal_code="01433")
    county.street("FIR ST", 600)
    snapshots = []
    for shift in (0, 10):
        county.layers.pop(("sites", "site"), None)
        county.site(3 + shift, "OAK ST", (30, 20), unit="APT 2")
        county.site(4 + shift, "OAK ST", (30, -20))
        county.site(5 + shift, "ELM ST", (30, 320))
        county.site(7 + shift, "FIR ST", (30, 620))
        snapshots.append(county.snapshot(f"{shift}.lvf"))
    folder = county.folder / "out"
    return folder, run("diff", *snapshots, "--letters", folder, "--profile", "kaufman")


def test_a_letter_takes_its_zip_code_and_postal_town_from_its_side_of_the_road(notices):
    page = (notices[0] / "letters.html").read_text("utf-8")
    assert sorted(re.findall("Owner or occupant<br>(.*)<br>(.*)</p>", page)) == [
        ("3 OAK ST APT 2", "ASHBY MA 01431"),
        ("4 OAK ST", "ASHBY MA 01432"),
        ("5 ELM ST", "BRILL MA 01433"),
        ("7 FIR ST", "MA"),
    ]
    assert "<dt>For mail</dt><dd>15 ELM ST, BRILL MA 01433" in page
    assert page.count("office at 978-555-0100 or addressing@county.example.") == 4


def test_the_letters_that_lack_a_town_or_zip_code_are_listed(notices):
    folder, ran = notices
    rows = csv.DictReader((folder / "incomplete-addresses.csv").read_text("utf-8-sig").splitlines())
    assert [(row["address"], row["missing"]) for row in rows] == [("7 FIR ST, MA", "town and ZIP code")]
    assert "1 letter cannot be mailed" in ran.err
    assert "[office]" not in ran.err


def test_a_misspelled_office_key_is_refused(county):
    county.tables = '[office]\nfone = "978-555-0100"\n'
    county.street("OAK ST")
    ran = run("build", county.source(), "-o", county.folder / "county.lvf")
    assert (ran.status, "fone" in ran.err) == (2, True)


def test_each_letter_prints_on_one_page_with_its_address_in_the_envelopes_window(browser, notices):
    tab = browser.new_page(viewport={"width": int(6.5 * PIXELS_PER_INCH), "height": 900})
    tab.goto((notices[0] / "letters.html").as_uri())
    assert accessibility_problems(tab) == []
    tab.emulate_media(media="print")
    text = tab.locator(".recipient").first.evaluate(
        "(block) => { const range = new Range(); range.selectNodeContents(block); return range.getBoundingClientRect(); }"
    )
    # Folded in thirds in a #10 envelope, this part of the sheet is behind the window.
    assert (
        2.04
        < TOP_MARGIN_IN + text["top"] / PIXELS_PER_INCH
        < TOP_MARGIN_IN + text["bottom"] / PIXELS_PER_INCH
        < 3.17
    )
    assert (
        0.875
        < LEFT_MARGIN_IN + text["left"] / PIXELS_PER_INCH
        < LEFT_MARGIN_IN + text["right"] / PIXELS_PER_INCH
        < 4.375
    )
    assert len(re.findall(rb"/Type /Page\b", tab.pdf(prefer_css_page_size=True))) == 4


def write_long_letter(county, office):
    """Renumber one site that has a long address, and return the command's result."""
    county.settings, county.tables = 'name = "Ash County"\nstate = "MI"', f"[office]\n{office}\n"
    county.street("OAK ST", community="SAINT MARY OF THE WOODS TOWNSHIP", postal_code="48801")
    snapshots = []
    for number in (3, 13):
        county.layers.pop(("sites", "site"), None)
        county.site(number, "OAK ST", (30, 20), building="NORTH RESIDENTIAL TOWER", floor="12", unit="1204")
        snapshots.append(county.snapshot(f"{number}.lvf"))
    return run("diff", *snapshots, "--letters", county.folder / "out", "--profile", "kaufman")


def test_a_long_letterhead_stays_out_of_the_window_and_a_long_letter_on_one_page(browser, county):
    write_long_letter(
        county,
        'name = "Ash County Emergency Communications, 9-1-1 Addressing and Geographic Information Office"\n'
        'address = "Attn: Addressing\\n\\nCourthouse Annex\\n1 Court Sq\\nSuite 4\\nPO Box 12\\nAshby, MI 48801"\n'
        'phone = "978-555-0100"\nemail = "addressing@county.example"\nwebsite = "county.example/addressing"',
    )
    tab = browser.new_page(viewport={"width": int(6.5 * PIXELS_PER_INCH), "height": 900})
    tab.goto((county.folder / "out" / "letters.html").as_uri())
    tab.emulate_media(media="print")
    bottom = tab.locator("header").evaluate(
        "(block) => { const range = new Range(); range.selectNodeContents(block.firstElementChild);"
        " return range.getBoundingClientRect().bottom; }"
    )
    assert TOP_MARGIN_IN + bottom / PIXELS_PER_INCH < 2.04
    assert len(re.findall(rb"/Type /Page\b", tab.pdf(prefer_css_page_size=True))) == 1


def test_an_office_with_only_a_name_gives_no_way_to_contact_it(county):
    assert "no way to contact" in write_long_letter(county, 'name = "Ash County"\nphone = " "').err
    assert "contact the addressing office." in (county.folder / "out" / "letters.html").read_text("utf-8")
