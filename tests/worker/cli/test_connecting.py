import re
import sys

from tests.manual import examples
from tests.worker.cli.live_commands import LiveMill
from tests.worker.service.processes import PATIENCE_S, Process, wait_for


def test_the_manuals_producer_consumer_and_what_if_work_as_printed(site, tmp_path):
    producer, consumer = examples("connecting/README.md", "python")
    assert len(producer.splitlines()) <= 10 and len(consumer.splitlines()) <= 10
    with (
        Process([sys.executable, "-c", consumer], tmp_path, redis_url=site.redis_url()) as reading,
        Process([sys.executable, "-c", producer], tmp_path, redis_url=site.redis_url()) as writing,
    ):
        assert writing.top.wait(PATIENCE_S) == 0
        wait_for(lambda: " S1500 S1200\n" in reading.output())

    [shown] = examples("connecting/README.md", "console")
    printed = LiveMill(site.redis_url(), "sandbox").run("what-if", input=re.search(r"echo '(.*)'", shown)[1]).stdout
    assert printed.splitlines()[-2:] == shown.splitlines()[-2:]
