from hotmill_schemas import PublishedSchedule

ROW = {"id": "S1", "start": "2026-03-02T06:00:00Z", "end": "2026-03-02T06:01:40Z", "status": "frozen"}
PUBLISHED = {
    "turns": [{"id": "T7", "slabs": [ROW, ROW | {"id": "S2"}]}],
    "unscheduled": [{"id": "S3", "reason": "held", "detail": "the slab is held"}],
    "cost": {"total": 12.5},
    "mill": "hsm",
    "version": 3,
    "cursor": "5-0",
    "now": "2026-03-02T05:50:00Z",
}


def test_a_schedule_is_written_as_it_was_read():
    assert PublishedSchedule.model_validate(PUBLISHED).model_dump(mode="json", exclude_unset=True) == PUBLISHED


def test_a_reader_ignores_the_fields_of_a_later_release():
    assert PublishedSchedule.model_validate(PUBLISHED | {"furnaces": []}).sequence() == [["S1", "S2"]]
