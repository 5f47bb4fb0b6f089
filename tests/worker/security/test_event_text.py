"""Text from events, wherever it ends up."""

from itertools import chain

import pytest
from prometheus_client.parser import text_string_to_metric_families

from tests.worker.cli.file_commands import write
from tests.worker.cli.live_commands import lines
from tests.worker.service.processes import wait_for

ODD = 'odd\x1b[2J\x9b\x07\r\u202e[/red]"}\n{"message": "forged"}'


@pytest.fixture
def odd(mill):
    """A mill with that text in an event's id and type, in slabs' ids and orders, and in a field's name."""
    release = mill.released(2, ODD, order=ODD) | {"id": ODD}
    rejects = [mill.event(ODD, id=ODD + "1"), mill.event("order.cancelled", {"order": ODD + "2"}), ODD.encode()]
    late = mill.event("order.cancelled", {"slab_ids": [ODD + "0"]})
    mill.covering(mill.add(release, *rejects, mill.released(1, **{ODD: 1}), late, late | {"id": ODD + "3"}))
    return mill


def test_it_never_becomes_a_label(site, odd):
    odd.redis.sadd("hotmill:mills", ODD)
    families = list(text_string_to_metric_families(site.get("/metrics")[1]))
    labels = set(chain.from_iterable(sample.labels.values() for family in families for sample in family.samples))
    assert odd.name in labels and not [label for label in labels if "odd" in label]
    assert site.metric("hotmill_events_total", mill=odd.name, type="unknown", outcome="rejected") == 2
    assert site.metric("hotmill_refused_mills") == 1


def test_it_cannot_forge_a_log_line(site, odd):
    odd.redis.sadd("hotmill:mills", ODD)
    wait_for(lambda: site.records("event rejected", mill=odd.name, event=ODD + "1"))
    wait_for(lambda: site.records("a mill is not served", mill=ODD))
    assert not site.records("forged")
    assert site.log.read_bytes().decode().replace("\n", "").isprintable()


def test_it_cannot_drive_a_terminal(odd, tmp_path):
    odd.redis.sadd("hotmill:mills", ODD)
    cancel = odd.event("order.cancelled", {"order": ODD})
    commands = [
        ["show"],
        ["show", "--json"],
        ["status"],
        ["status", "--json"],
        ["export"],
        ["backup"],
        ["rejected"],
        ["rejected", "--json"],
        *(["rejected", "--show", each["entry"]] for each in odd.rejected()),
        ["what-if", write(tmp_path, "cancel.json", cancel)],
        ["what-if", "--json", tmp_path / "cancel.json"],
        ["send", write(tmp_path, "bad.jsonl", lines(odd.event(ODD), odd.ticked() | {ODD: float("nan")}))],
        ["send", "--wait", tmp_path / "cancel.json"],
    ]
    for words in commands:
        result = odd.run(*words, color=True)  # as on a terminal, where click strips nothing
        text = result.output_bytes.decode()
        assert "odd" in text and "[/red]" in text, words
        assert text.replace("\n", "").isprintable(), words
