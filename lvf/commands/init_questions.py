"""The questions that `lvf init` asks on a terminal. Each answer changes the detected source in place."""

import re
import tomllib
from collections.abc import Iterable, Sequence

import numpy as np

from index.normalize.place_names import CITY_PARTS
from index.normalize.regions import STATE_NAMES, state_key
from index.normalize.tokenizer import to_alphanumeric
from index.record_tables import Array
from index.snapshot.header import LoadNote
from loaders.field_meanings import get_field_meaning
from loaders.mapping.column_mapping import MappingQuestion
from loaders.mapping.evidence.value_patterns import guess_street_types
from loaders.mapping.verify.mapping_warnings import FIX_INTRO, warnings_as_notes
from loaders.pipeline.detected_layers import DetectedBoundary, DetectedLayer, DetectedSource
from loaders.sources.base_layer import Layer
from lvf.commands.command_output import print_line, print_table
from lvf.commands.source_examples import list_address_columns
from lvf.commands.terminal_prompts import ask_choice, ask_text

SAMPLE_ROW_COUNT = 3
MAX_MEANINGS_OFFERED = 4

_GENERIC_NAMES = ("", "county", "data", "gis", "export", "delivery", "source")
_RANGE_FIELDS = ("from_left", "to_left", "from_right", "to_right")
_LEAVE_OUT = "Leave this layer out"
# A warning ends with the lines of lvf.toml that would settle it. They become the choices.
_FIX_LINE = re.compile(r'\b(?:fields|where) = \{(?:"(?:\\.|[^"\\])*"|[^"}])*\}')
_IGNORE_LINE = re.compile(r'\bignore = \["(?:\\.|[^"\\])*"\]')
_ABBREVIATION_LINE = re.compile(r'(\w+) = "(\w+)"')


def ask_about_source(detected: DetectedSource) -> None:
    """Ask for the name and the place, and then about each doubt that detection left."""
    _ask_for_name_and_region(detected)
    for found in list(detected.layers):
        _ask_about_layer(detected, found)
    for found in detected.layers:
        if found.mapping:
            ask_about_warnings(detected, list(warnings_as_notes(found.mapping, found.layer)))
    if not detected.boundaries and not _list_values(detected, CITY_PARTS):
        _ask_for_town(detected)


def _list_values(detected: DetectedSource, fields: tuple[str, ...]) -> set[str]:
    """Return up to two values from each column of roads or sites that is read as one of some place fields."""
    return {
        value
        for found in detected.layers
        if found.kind != "zones"
        for field, columns in found.final_fields.items()
        if field.startswith(fields) and columns[0] in found.layer.sample
        for value in found.layer.sample[columns[0]].most_common(2)
    }


def _ask_for_name_and_region(detected: DetectedSource) -> None:
    def ask_for_region(prompt: str, field: str) -> str:
        values = _list_values(detected, (field,))
        if len(values) == 1:
            return ask_text(prompt, values.pop())
        return ask_text(f"{prompt} (leave blank if there are several)")

    suggested, name = "" if detected.name.lower() in _GENERIC_NAMES else detected.name, ""
    while not name:
        name = ask_text("Name for this data, such as Alder County", suggested)
    detected.name = name
    while state := ask_for_region("State or province", "state"):
        if state_key(state) in STATE_NAMES:
            detected.defaults["state"] = state_key(state)
            break
        print_line(f"'{state}' is not a state or province. Type its name or its two letters, such as WV.")
    if county := ask_for_region("County", "county"):
        detected.defaults["county"] = county


def _ask_for_town(detected: DetectedSource) -> None:
    print_line(
        "\nThe data has no column of towns, so an address could be valid in the wrong town. Where do the towns come from?"
    )
    polygons = detected.unused_polygons
    choice = ask_choice(
        [
            "All of the data lies in one town",
            *(f"The towns are the polygons in {layer.title}" for layer in polygons),
        ]
    )
    if choice == 0:
        if town := ask_text("Town"):
            detected.defaults["municipality"] = town
    elif choice is not None:
        layer = polygons[choice - 1]
        print_line("Which column has the town's name?")
        if column := _ask_for_column(layer, ()):
            detected.boundaries.append(DetectedBoundary(layer, {"municipality": [column]}))
            del detected.unused[layer.title]


def _ask_for_column(layer: Layer, candidates: Sequence[str]) -> str | None:
    """Offer some columns, or else all that have values. Return None if the user does not choose."""
    columns = list(candidates) or [name for name, cells in layer.sample.items() if cells.filled_count]
    choice = ask_choice([f"{column} ({layer.sample[column].examples})" for column in columns])
    return None if choice is None else columns[choice]


def _ask_about_layer(detected: DetectedSource, found: DetectedLayer) -> None:
    """Ask whether to load a layer that has open questions, and then ask those that are about its columns."""
    column_questions = {
        f"{found.layer.title}: {question.text}": question
        for question in (found.mapping.questions if found.mapping else ())
    }
    if found.questions and not _ask_whether_to_load(detected, found):
        return
    found.questions = [text for text in found.questions if text in column_questions]
    for text in list(found.questions):
        if _ask_column_question(found, column_questions[text]):
            found.questions.remove(text)
    if found.layer.shape != "table" and not found.layer.crs:
        found.crs = ask_text(f"Coordinate system of {found.layer.title}, such as EPSG:4326") or None


def _ask_whether_to_load(detected: DetectedSource, found: DetectedLayer) -> bool:
    """Show a layer's questions, and return whether the user chose to load it."""
    print_line("\n" + "\n".join(found.questions))
    other = found.duplicate_of
    in_place = [f"Load it in place of {other.layer.title}"] if other else []
    choice = ask_choice([f"Load {found.layer.title} as {found.kind}", _LEAVE_OUT, *in_place])
    if choice == 1:
        detected.leave_out(found)
    elif choice == 2 and other:
        detected.leave_out(other)
    return choice in (0, 2)


def _ask_column_question(found: DetectedLayer, question: MappingQuestion) -> bool:
    """Ask for the columns that settle a question, and return whether it is settled."""
    if question.field == "from_left" and len(question.columns) == len(_RANGE_FIELDS):
        return _ask_for_left_range(found, question.columns)
    for field in _list_needed_fields(found, question):
        print_line(
            f"\nWhich column of {found.layer.title} has the field '{field}'? {get_field_meaning(field)}."
        )
        _print_sample_rows(found, question.columns)
        # A single candidate is itself what is in doubt, so the others are offered too.
        column = _ask_for_column(found.layer, question.columns if len(question.columns) > 1 else ())
        if column is None:
            return False
        found.choose_columns({field: column})
    return True


def _list_needed_fields(found: DetectedLayer, question: MappingQuestion) -> list[str]:
    """Return the fields that a question is about. One that found no column may stand for several."""
    fields = found.final_fields
    if question.columns:
        return [question.field]
    if question.field in _RANGE_FIELDS:
        return [field for field in _RANGE_FIELDS if field not in fields]
    if question.field == "x":
        return [axis for axis in "xy" if axis not in fields]
    if question.field != "address":
        return [question.field]
    if "number" in fields:
        return ["street"]
    if "name" in fields or "street" in fields:
        return ["number"]
    print_line("\nHow are its addresses written?")
    is_split = ask_choice(["The house number and the street are in one column", "They are in two columns"])
    return ["number", "street"] if is_split else ["address"]


def _ask_for_left_range(found: DetectedLayer, columns: list[str]) -> bool:
    print_line(f"\nWhich range of {found.layer.title} is on the left, facing the way that the line is drawn?")
    _print_sample_rows(found, columns)
    orders = [columns, columns[2:] + columns[:2]]
    choice = ask_choice([" to ".join(order[:2]) for order in orders])
    if choice is not None:
        found.choose_columns(dict(zip(_RANGE_FIELDS, orders[choice], strict=True)))
    return choice is not None


def ask_about_warnings(detected: DetectedSource, notes: Iterable[LoadNote]) -> bool:
    """Ask about each warning that lvf.toml can settle and that is new. Return whether any was settled."""
    layers = {found.layer.title: found for found in detected.layers}
    is_changed = False
    for note in notes:
        if note.layer in layers and note.row is None:
            ask = _ask_about_street_type if note.code == "own_type" else _ask_about_column
            is_changed |= ask(detected, layers[note.layer], note.message)
    return is_changed


def _ask_about_column(_detected: DetectedSource, found: DetectedLayer, message: str) -> bool:
    if not (ignore_line := _IGNORE_LINE.search(message)):
        return False
    (column,) = tomllib.loads(ignore_line[0])["ignore"]
    if column in found.asked_columns:
        return False
    found.asked_columns.add(column)
    fixes = _FIX_LINE.findall(message)
    print_line(f"\n{found.layer.title}: {message.partition(FIX_INTRO)[0].strip()}")
    _print_sample_rows(found, [column])
    if any(fix.startswith("where") for fix in fixes):
        keep = f"Load every row, whatever its {column}"
    elif field := next((name for name, used in found.final_fields.items() if column in used), None):
        keep = f"Keep reading {column} as '{field}', and stop warning"
    else:
        keep = f"Do not read {column}, and stop warning"
    choice = ask_choice([*(f"Use {fix}" for fix in fixes), keep])
    if choice == len(fixes):
        found.ignored.append(column)
    elif choice is not None:
        entry = tomllib.loads(fixes[choice])
        found.choose_columns(entry.get("fields", {}))
        found.where |= entry.get("where", {})
    return choice is not None


def _ask_about_street_type(detected: DetectedSource, found: DetectedLayer, message: str) -> bool:
    if not (line := _ABBREVIATION_LINE.search(message)):
        return False
    abbreviation, likeliest = line.groups()
    meanings = list(dict.fromkeys([likeliest, *guess_street_types(abbreviation)]))[:MAX_MEANINGS_OFFERED]
    print_line(f"\n{found.layer.title}: what does the street type {abbreviation} stand for?")
    for column in found.final_fields.get("post_type", ()):
        cells = found.layer.sample[column].column
        _print_sample_rows(
            found, [column], cells.to_array(lambda text: to_alphanumeric(text) == abbreviation, bool)
        )
    choice = ask_choice([*meanings, "Something else"])
    if choice is None:
        return False
    meaning = meanings[choice] if choice < len(meanings) else ask_text(f"{abbreviation} stands for")
    if to_alphanumeric(meaning):
        detected.abbreviations[abbreviation] = meaning
    return abbreviation in detected.abbreviations


def _print_sample_rows(found: DetectedLayer, columns: Sequence[str], mask: Array | None = None) -> None:
    """Print a few rows' addresses and some other columns. By default, the rows have the first of those filled."""
    sample = found.layer.sample
    shown = [name for name in dict.fromkeys([*list_address_columns(found), *columns]) if name in sample]
    if not columns or columns[0] not in sample:
        return
    rows = np.flatnonzero(sample[columns[0]].filled if mask is None else mask)
    rows = rows[:: len(rows) // SAMPLE_ROW_COUNT or 1][:SAMPLE_ROW_COUNT]
    print_table(
        [shown, *([sample[name].column[row] for name in shown] for row in rows.tolist())], indent="    "
    )
