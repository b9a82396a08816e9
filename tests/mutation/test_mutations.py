"""The mutation tool plants the bugs that it says it does."""

from tests.mutation.mutations import list_mutations
from tests.mutation.scratch_checkout import LineCoverage

SOURCE = b'''LIMIT = 50

def is_over(count: int | None, strict) -> bool | None:
    """Docstring."""
    return count > LIMIT and strict
'''


def test_each_mutation_changes_one_expression_and_leaves_annotations_alone():
    mutants = [mutation.apply_to(SOURCE).decode() for mutation in list_mutations("limit.py", SOURCE)]
    changed = [line.strip() for text in mutants for line in text.splitlines() if line not in SOURCE.decode()]
    assert changed == [
        "LIMIT = (100)",
        "return (count > LIMIT or strict)",
        "return (strict)",
        "return (count > LIMIT)",
        "return (count >= LIMIT) and strict",
        "return (count <= LIMIT) and strict",
    ]


def test_an_id_survives_an_edit_elsewhere_in_the_file():
    before, after = (list_mutations("limit.py", source) for source in (SOURCE, b"import os\n" + SOURCE))
    assert [mutation.id for mutation in before] == [mutation.id for mutation in after]


def test_a_function_is_tested_by_the_tests_that_run_it_and_a_constant_by_all():
    seconds = {"a.py::slow": 9, "b.py::quick": 1, "c.py::unrelated": 0}
    coverage = LineCoverage(seconds, {"limit.py": {"5": ["a.py::slow", "b.py::quick"]}})
    constant, condition, *_ = list_mutations("limit.py", SOURCE)
    assert coverage.tests_for(condition) == ["b.py::quick", "a.py::slow"]
    assert coverage.tests_for(constant) == ["b.py::quick", "a.py::slow", "c.py::unrelated"]
