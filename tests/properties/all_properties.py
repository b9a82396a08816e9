"""The list of every property, in the order in which they run."""

from tests.properties import consistency_properties, ranking_properties, validation_properties

PROPERTIES = (
    validation_properties.a_label_leads_to_its_own_record,
    validation_properties.a_changed_word_is_never_ignored_or_silently_another_place,
    validation_properties.an_inserted_directional_is_never_ignored,
    validation_properties.an_unknown_unit_never_makes_a_line_valid_or_hides_a_competing_place,
    validation_properties.a_relative_place_is_never_valid,
    validation_properties.a_cross_street_only_chooses_among_the_places_that_an_address_has,
    validation_properties.what_is_valid_has_a_label_that_leads_back_to_it,
    validation_properties.every_word_of_any_line_has_a_role,
    consistency_properties.the_callers_position_changes_no_status_and_no_match,
    consistency_properties.a_line_and_its_elements_agree_in_every_protocol,
    consistency_properties.shortcuts_change_no_answer,
    consistency_properties.every_suggestion_validates,
    ranking_properties.unknown_words_never_put_first_a_place_that_contradicts_the_rest,
    validation_properties.a_road_added_far_away_changes_no_answer_silently,  # last, as it changes the county
)


def find_faults(county, only=""):
    """Return a sentence for every line that breaks a property whose name has `only` in it, led by that name."""
    checks = [check for check in PROPERTIES if only in check.__name__]
    return [f"{check.__name__}: {fault}" for check in checks for fault in check(county)]
