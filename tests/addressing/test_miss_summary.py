"""`lvf misses` keeps a caller's text within its own row."""

import json

import pytest

from tests.support import run


@pytest.mark.parametrize("line_break", ["\n", "\r\n", "\u2028", "\x85"])
def test_a_callers_line_break_does_not_start_a_row(tmp_path, line_break):
    typed = f"5 Oak St{line_break}999  FORGED RD"
    log = tmp_path / "misses.log"
    log.write_text(json.dumps({"street": typed, "reason": "street_unknown", "query": {"q": typed}}))
    _header, row = run("misses", log).out.splitlines()
    assert "5 Oak St 999  FORGED RD" in row
