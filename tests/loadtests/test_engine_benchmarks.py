"""Test that the engine's benchmarks ask the right questions. Their timings are not checked here."""

from index.engine import Engine, build_query
from loadtests import release_benchmarks
from loadtests.worst_case_queries import generate_lines


def test_the_generated_lines_use_the_commonest_names(county):
    for position, town in enumerate(("ASHBY", "BRILL", "COLBY")):
        y = 3000 * position
        county.street("MAIN ST", y=y, community=town)
        county.road("ELM ST", (0, y), (0, y + 200), left=(1, 99), community=town)
        county.site(11, "MAIN ST", (20, y + 20), community=town)
    county.street("ASH ST", y=-3000, community="ASHBY")
    county.street("MAIN ST", y=9000, community="DOVER")
    engine = Engine.open(county.snapshot())

    statuses = {
        (line.text, bool(line.caller)): engine.validate(build_query(line.parameters)).status
        for line in generate_lines(engine.snapshot, 1)
    }

    assert statuses["11 MAIN ST", False] == statuses["MAIN ST & ELM ST", True] == "ambiguous"
    assert statuses["11 MAIN ST, COLBY", True] == statuses["MAIN ST\\ELM ST, COLBY", False] == "valid"
    assert statuses["11 MAXIN ST", False] == statuses["MAIN ST & ASH ST", False] == "invalid"


def test_a_release_that_the_git_history_lacks_is_skipped_with_a_reason(tmp_path, monkeypatch, capsys):
    monkeypatch.setenv("GIT_DIR", str(tmp_path / "no-history"))

    assert list(release_benchmarks.compare_with_releases("County", tmp_path, tmp_path, 10)) == []
    assert "0346900: the git history lacks it" in capsys.readouterr().err
