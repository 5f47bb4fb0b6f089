"""The lease and the commit, on a real server."""

import pytest
from redis import ResponseError

from hotmill_schemas.limits import MAX_MILLS
from hotmill_worker.service.monitoring.health import survey
from hotmill_worker.service.settings import MIN_SCHEDULES, ServiceSettings
from hotmill_worker.service.store import Store, strays
from hotmill_worker.service.store.address import Address
from hotmill_worker.service.store.keys import MILLS, Keys
from hotmill_worker.service.store.lease import Commit, Lease, Rejection
from tests.worker.service.plant import Plant

KEYS = Keys.of("m")


@pytest.fixture
def store(server):
    return Store(Address.parse(server.url))


def add(store, mill="m"):
    entry = store.redis.xadd(Keys.of(mill).events, {"event": "{}"}).decode()
    store.run("wake", mill)
    return entry


def take(store):
    return Lease.next_in_line(store, ServiceSettings.model_construct(keep_schedules=MIN_SCHEDULES))


def commit(lease, cursor, text=b"plan"):
    head = {"version": lease.last_commit.version + 1, "cursor": cursor}
    rejections = [Rejection(cursor, "why", b"{}")]
    return lease.commit(Commit(text, {b"core": text}, [b"old"], rejections, 1, head, {"n": 1}, 0, 60))


def contents(store):
    return {key: store.redis.dump(key) for key in KEYS if key not in (KEYS.lease, KEYS.attempts)}


def test_stray_streams_are_found_among_many_other_keys(server, store):
    server.redis.mset({f"other:{number}": "" for number in range(3 * strays.KEYS_PER_STEP)})
    Plant(server.redis, "north").configure()
    server.redis.set("hotmill:{text}:events", "")
    for name in (b"south", b"\xff"):
        server.redis.xadd(b"hotmill:{%s}:events" % name, {"event": "{}"})
    assert strays.StraySearch(store).finish() == ["south", "\ufffd"]


def test_a_commit_sent_twice_is_made_once(store):
    entry, lease = add(store), take(store)
    assert commit(lease, entry)
    once = contents(store)
    assert commit(lease, entry)
    assert contents(store) == once


def test_of_two_workers_on_one_mill_only_the_first_publishes(store):
    entry, stalled = add(store), take(store)
    store.redis.delete(KEYS.lease)
    store.run("wake", "m")
    successor = take(store)
    assert successor.deaths == 1 and commit(successor, entry, b"first")
    once = contents(store)
    assert not commit(stalled, entry, b"second")
    assert contents(store) == once


@pytest.mark.parametrize(
    "key", ["schedules", "rejected", "state", "history", "counts", "journal", "rolled", "rolled_at", "decisions"]
)
def test_a_commit_that_cannot_finish_writes_nothing(store, key):
    entry, lease = add(store), take(store)
    store.redis.sadd(getattr(KEYS, key), "of the wrong type")
    before = contents(store)
    with pytest.raises(ResponseError, match="must be a"):
        commit(lease, entry)
    assert contents(store) == before


def test_trimming_never_passes_the_cursor_and_the_backlog_stays_exact(store):
    entries = [add(store) for _ in range(50)]
    for done, entry in enumerate(entries[:30], 1):
        assert commit(take(store), entry)
        assert [unread.id for unread in store.burst("m", entry)] == entries[done:]
        assert survey(store, ["m"])[0].backlog == 50 - done
    assert store.redis.xlen(KEYS.schedules) == MIN_SCHEDULES
    assert store.redis.xlen(KEYS.events) == 20 + MIN_SCHEDULES


def test_a_mill_with_more_to_do_goes_to_the_back_of_the_line(store):
    first, _ = add(store), add(store)
    lease = take(store)
    add(store, "a")
    add(store)
    assert commit(lease, first) and lease.task_owed
    assert [take(store).mill, take(store).mill, take(store)] == ["a", "m", None]


def test_past_the_limit_a_new_mill_is_refused_and_no_running_one(store):
    running = [f"z{n}" for n in range(MAX_MILLS)]
    for name in running:
        store.redis.hset(Keys.of(name).head, "version", 1)
    store.redis.sadd(MILLS, "a-newcomer", *running)
    mills, refused = store.roster()
    assert set(mills) == set(running)
    assert list(refused) == ["a-newcomer"] and str(MAX_MILLS) in refused["a-newcomer"]
