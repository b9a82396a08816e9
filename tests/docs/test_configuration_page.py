"""The configuration reference covers everything that lvf.toml takes, and its examples load."""

import re

import pytest

from index.record_tables import FIELDS
from loaders.field_meanings import FIELD_MEANINGS
from loaders.mapping.column_mapping import base_field
from loaders.source_config import TOP_LEVEL_TABLES, read_source_config
from tools.manual.configuration_page import render

PAGE = render()


@pytest.mark.parametrize("table", TOP_LEVEL_TABLES)
def test_each_table_is_described(table):
    assert re.search(rf"`\[+{table}\]+`", PAGE)


def test_each_field_has_a_meaning_and_each_meaning_a_field():
    assert {base_field(field) for fields in FIELDS.values() for field in fields} == FIELD_MEANINGS.keys()


def test_each_example_is_accepted(tmp_path):
    examples = re.findall(r"```toml\n(.*?)```", PAGE, re.DOTALL)
    assert examples
    for example in examples:
        sites = "" if "[[counties]]" in example else '[[sites]]\npath = "a.csv"\n'
        (tmp_path / "lvf.toml").write_text(example + sites)
        source = read_source_config(tmp_path / "lvf.toml")
        assert source.layers or source.counties
