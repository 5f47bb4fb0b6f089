"""Every default of the service. A name ends in its unit: `_S` and `_s` are seconds."""

import os
import re
from ipaddress import ip_network
from pathlib import Path
from typing import Any, Literal, Self

from pydantic import (
    BaseModel,
    ConfigDict,
    Field,
    SecretStr,
    ValidationError,
    ValidationInfo,
    field_validator,
    model_validator,
)

from hotmill_worker.errors import BadInput

PREFIX = "HOTMILL_"

Role = Literal["viewer", "system", "planner", "engineer"]

# A silent connection to Redis counts as broken after this long.
SOCKET_TIMEOUT_S = 2.0
# A write gets more time for its size, as though the link carried only this much, which is 256 kbit/s.
SLOWEST_BYTES_PER_S = 32_000
# This is the pause between two attempts to reach Redis.
RETRY_S = 0.25

# The listener looks for new mills, due schedules and lost tasks this often.
SWEEP_S = 0.25
# The listener rests this long between two searches for mills that have events and were never added.
STRAY_SEARCH_S = 5.0
HEARTBEAT_S = 1.0
# A worker or listener counts as gone after this long without a heartbeat.
ALIVE_S = 4.0

# One read from a stream brings at most this many entries.
READ_EVENTS = 100
# A burst is the entries that one schedule takes in. It ends at this many entries, at this size, or once applying them
# has taken this long.
BURST_EVENTS = 2_000
BURST_BYTES = 16 * 1024 * 1024
BURST_S = 0.5
# A task begins no further burst after this long, so that a worker can be stopped.
TASK_S = 2.0
# The time that an event has already waited comes off its search, which still gets this share of `solve_ms`.
LEAST_SOLVE_SHARE = 0.5
# A schedule that no event caused comes at least this long after the one before.
DUE_GAP_S = 0.5

# Once this many workers have died on one burst, it is tried in a throwaway process first.
DEATHS_BEFORE_REHEARSAL = 2
# Once this many have died on it, the search is left out, whatever the rehearsal shows.
DEATHS_BEFORE_FALLBACK = 6
# A mill's trouble stays on record this long unless it recurs.
TROUBLE_S = 30.0

# Each worker process and each HTTP process keeps this many mills in memory.
MILLS_IN_MEMORY = 64
# The stored copy of a mill's pool lags by at most this many schedules.
POOL_SAVE_VERSIONS = 20

# Quiet time begins this long after a schedule.
QUIET_AFTER_S = 0.5
# One search in quiet time lasts this long.
QUIET_ROUND_S = 2.0
# The rest between fruitless searches doubles until it is this long.
QUIET_REST_S = 60.0
# A search in quiet time looks this often for an event that should end it.
QUIET_POLL_S = 0.003

# This many schedules are kept, however short `retain_s` is.
MIN_SCHEDULES = 10
# At most this many entries are kept once all of them have been read.
KEEP_EVENTS = 10_000
KEEP_REJECTED = 10_000
# Only the answer to a POST needs the record of skipped entries, so it lapses this long after its last one.
KEEP_SKIPPED_S = 600
# This much of an event that is over the size limit is kept with its rejection.
OVERSIZE_EVENT_BYTES = 64 * 1024
# The journal keeps at most this many rolled slabs, which is about five months of a real line.
KEEP_ROLLED = 100_000
KEEP_DECISIONS = 10_000

# By default a request waits this long for the next version, which is less than proxies usually allow.
VERSION_WAIT_S = 30
VERSION_POLL_S = 0.05
# By default a POST waits this long to say what became of its events.
OUTCOME_WAIT_S = 5
OUTCOME_POLL_S = 0.025
# No request may ask for a longer wait than this.
LONGEST_WAIT_S = 60
# An HTTP process keeps this many long answers for other readers of the same commit, each for at most this long.
SHARED_ANSWERS = 32
SHARED_ANSWER_S = 5
# An order stays in the list of orders this long after its last slab has rolled.
COMPLETE_ORDERS_S = 24 * 3600
# A list of rejected events ends once their sizes add up to this.
REJECTED_ANSWER_BYTES = 16 * 1024 * 1024

# A session lasts for a long shift.
SESSION_S = 12 * 3600
# A viewer's session lasts for a year, since nobody signs a wall screen in each morning.
VIEWER_SESSION_S = 365 * 24 * 3600
MOST_SESSIONS = 1_000
# These limit wrong secrets: for one name from one address, for all names from one address, and for one name from all.
GUESSES_OF_ONE_CLIENT = "5/minute"
GUESSES_FROM_AN_ADDRESS = "20/minute"
GUESSES_AT_A_NAME = "60/hour"

PREVIEWS_OF_A_PLANNER = "60/minute"
# This many previews may wait, counting the one that is being made.
PREVIEWS_IN_LINE = 4
# At this niceness, previews get a tenth of a core that a worker wants too.
PREVIEW_NICENESS = 10
# A preview that takes longer than this is given up.
PREVIEW_PATIENCE_S = 20.0

# A part of the service has this long from SIGTERM to SIGKILL.
STOP_S = 4.0
# `serve` gives up on a part that has failed this often and has never settled.
FALSE_STARTS = 3
# A part that has once run this long has settled, and is restarted for ever.
SETTLED_S = 30.0
# Two starts of one part are at least this far apart.
RESTART_S = 1.0


def listed(text: str | None) -> list[str]:
    """Splits a setting that holds several items, with commas between them."""
    return (text or "").replace(",", " ").split()


def _variable(name: str) -> str:
    return PREFIX + name.upper()


def _without_default_port(origin: str) -> str:
    return origin.removesuffix(":443" if origin.startswith("https:") else ":80")


class ServiceSettings(BaseModel):
    """What an operator may set, by flag or by `HOTMILL_*` variable."""

    model_config = ConfigDict(extra="forbid", frozen=True)

    redis_url: SecretStr | None = None
    data_dir: Path = Path("hotmill-data")
    redis_port: int | None = Field(default=None, ge=1, le=65_535)
    host: str = "127.0.0.1"
    port: int = Field(default=8470, ge=0, le=65_535)
    workers: int = Field(default=2, ge=1, le=256)
    quiet_time: bool = True
    lease_s: float = Field(default=2.0, ge=0.1, le=600)
    stuck_s: float = Field(default=15.0, ge=5, le=3_600)
    keep_schedules: int = Field(default=1_000, ge=MIN_SCHEDULES, le=1_000_000)
    log_level: Literal["debug", "info", "warning", "error"] = "info"
    log_format: Literal["auto", "json", "text"] = "auto"
    planners_file: Path | None = None
    origins: str | None = None
    trusted_proxies: str | None = None
    user_header: str | None = Field(default=None, pattern=r"^[A-Za-z0-9-]+$")
    proxy_role: Role = "engineer"
    read_login: bool = False

    @model_validator(mode="before")
    @classmethod
    def _with_variables(cls, given: dict[str, Any]) -> dict[str, Any]:
        """pydantic-settings would do this too, but importing it delays every command."""
        variables = {name.upper(): value for name, value in os.environ.items() if value}
        found = {name: variables[_variable(name)] for name in cls.model_fields if _variable(name) in variables}
        return found | given

    @property
    def writing(self) -> bool:
        return bool(self.planners_file or self.user_header)

    @field_validator("origins")
    @classmethod
    def _as_browsers_give_them(cls, text: str | None) -> str | None:
        origins = [origin.lower().removesuffix("/") for origin in listed(text)]
        if not all(re.fullmatch(r"https?://([a-z0-9_.-]+|\[[0-9a-f:]+\])(:\d+)?", origin) for origin in origins):
            raise ValueError("each is a scheme and a host with no path, such as https://board.plant.example")
        return ",".join(map(_without_default_port, origins)) or None

    @field_validator("trusted_proxies")
    @classmethod
    def _are_networks(cls, text: str | None) -> str | None:
        if any(ip_network(network).prefixlen == 0 for network in listed(text)):
            raise ValueError("name the proxy's own address: this would let anyone write under any name")
        return text

    @field_validator("user_header")
    @classmethod
    def _has_its_proxy(cls, header: str | None, info: ValidationInfo) -> str | None:
        if header and not info.data.get("trusted_proxies"):
            raise ValueError(f"it needs {PREFIX}TRUSTED_PROXIES, the addresses that may send it")
        return header

    @field_validator("read_login")
    @classmethod
    def _has_a_way_in(cls, read_login: bool, info: ValidationInfo) -> bool:
        if read_login and not (info.data.get("planners_file") or info.data.get("user_header")):
            raise ValueError(f"nobody could read: it needs {PREFIX}PLANNERS_FILE or {PREFIX}USER_HEADER")
        return read_login

    @field_validator("port", "redis_port", mode="before")
    @classmethod
    def _pass_over_service_links(cls, value: Any, about: ValidationInfo) -> Any:
        """Kubernetes sets HOTMILL_PORT=tcp://... for a service called hotmill, and likewise for hotmill-redis."""
        is_link = isinstance(value, str) and value.startswith(("tcp://", "udp://", "sctp://"))
        return cls.model_fields[str(about.field_name)].default if is_link else value

    @classmethod
    def load(cls, **flags: Any) -> Self:
        """Flags that were given win over the environment."""
        given = {name: value for name, value in flags.items() if value is not None}
        try:
            return cls(**given)
        except ValidationError as error:
            fault = error.errors()[0]
            name = str(fault["loc"][0])
            place = "--" + name.replace("_", "-") if name in given else _variable(name)
            raise BadInput(f"{place}: {fault['msg'].removeprefix('Value error, ')}") from None

    def environment(self) -> dict[str, str]:
        """These settings for a child process: unlike its command line, only its owner can read its environment."""
        values = {
            _variable(name): value.get_secret_value() if isinstance(value, SecretStr) else str(value)
            for name, value in self
            if value is not None
        }
        return {**os.environ, **values}
