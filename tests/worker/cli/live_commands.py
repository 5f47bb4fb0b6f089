"""A plant that can also run the commands on its own mill."""

import json

from tests.worker.cli.file_commands import run
from tests.worker.service.plant import Plant
from tests.worker.service.processes import connect


def lines(*events):
    return "".join(json.dumps(event) + "\n" for event in events)


class LiveMill(Plant):
    def __init__(self, url, name=None):
        super().__init__(connect(url), name)
        self.url = url

    def run(self, command, *words, **options):
        return run(command, "--redis-url", self.url, "--mill", self.name, *words, **options)

    def sent(self):
        return [json.loads(fields[b"event"]) for _, fields in self.redis.xrange(self.key("events"))]

    def contents(self):
        """All that is stored, but for the workers' caches and the name of the last commit."""
        hashes = {part: self.redis.hgetall(self.key(part)) for part in ("state", "head", "counts", "journal", "rolled")}
        hashes["head"].pop(b"commit", None)
        streams = {part: self.redis.xrange(self.key(part)) for part in ("events", "schedules", "rejected")}
        lists = {part: self.redis.lrange(self.key(part), 0, -1) for part in ("history", "decisions")}
        starts = self.redis.zrange(self.key("rolled_at"), 0, -1, withscores=True)
        return hashes | streams | lists | {"rolled_at": starts, "schedule": self.newest()}
