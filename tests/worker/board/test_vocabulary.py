from hotmill_schemas import Rules, Slab
from hotmill_schemas.events import EVENT_TYPES, Configuration
from hotmill_worker.board.rules_form import rules_form
from hotmill_worker.board.vocabulary import EVENT_WORDS, TERMS


def test_every_event_and_every_field_with_a_technical_name_has_a_planners_words():
    technical = {name for model in (Slab, Rules, Configuration) for name in model.model_fields if "_" in name}
    assert technical - TERMS.keys() == set()
    assert EVENT_WORDS.keys() == EVENT_TYPES.keys()


def test_the_form_for_the_rules_has_every_field_with_the_right_control():
    fields = {field["name"]: field for field in rules_form()}
    assert fields.keys() == Rules.model_fields.keys()
    [zone] = fields["zones"]["fields"]
    kinds = {field["name"]: field["kind"] for field in zone["fields"]}
    assert (kinds["name"], kinds["first_m"], kinds["only"]) == ("text", "number", "group")
    assert fields["fuel"]["blank"] == {"gj_per_t": [[0, 0]]}


def test_taking_out_the_table_for_a_rise_in_width_allows_any_rise():
    """Without that table no rise is allowed, so it must become null."""
    [steps] = [field for field in rules_form() if field["name"] == "steps"]
    removals = {field["name"]: field["removal"] for field in steps["fields"]}
    assert (removals["width_rise"], removals["width_drop"]) == ("null", "delete")
