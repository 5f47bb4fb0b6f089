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

# Connections
SOCKET_TIMEOUT_S = 2.0  # a silent connection counts as broken after this long
SLOWEST_BYTES_PER_S = 32_000  # a write gets this much longer for its size: a link of 256 kbit/s
RETRY_S = 0.25  # between attempts to reach Redis
SWEEP_S = 0.25  # the listener looks for new mills, due schedules and lost tasks this often
STRAY_SEARCH_S = 5.0
HEARTBEAT_S = 1.0
ALIVE_S = 4.0  # a worker or listener counts as gone after this long without a heartbeat

# Batches
READ_EVENTS = 100  # entries per read
BATCH_EVENTS = 2_000  # most entries behind one schedule
BATCH_BYTES = 16 * 1024 * 1024  # no further read once a batch is this large
BATCH_S = 0.5  # most time spent applying a batch
TASK_S = 2.0  # a task begins no further batch after this long, so that a worker can be stopped
LEAST_SOLVE_SHARE = 0.5  # of `solve_ms`; time that an event has already waited comes off the rest
DUE_GAP_S = 0.5  # least time before a schedule that no event caused

# Faults
DEATHS_BEFORE_REHEARSAL = 2  # workers lost on one batch before it is tried in a throwaway process
DEATHS_BEFORE_FALLBACK = 6  # and before the search is left out, whatever the rehearsal shows
TROUBLE_S = 30.0  # how long a mill's trouble stays on record unless it recurs

# Caches
MILLS_IN_MEMORY = 64  # per pool child
POOL_SAVE_VERSIONS = 20  # the stored pool lags by at most this many schedules

# Quiet time
QUIET_AFTER_S = 0.5
QUIET_ROUND_S = 2.0
QUIET_REST_S = 60.0  # the rest between fruitless rounds doubles up to this
QUIET_POLL_S = 0.003

# Streams
MIN_SCHEDULES = 10  # kept however short `retain_s` is
KEEP_EVENTS = 10_000  # most entries kept once the cursor has reached the end
KEEP_REJECTED = 10_000
KEEP_SKIPPED_S = 600
OVERSIZE_EVENT_BYTES = 64 * 1024  # how much of an event past the size limit is kept with its rejection

# Reading over HTTP
VERSION_WAIT_S = 30  # how long a request waits for the next version; nginx gives up on an answer after 60 s
VERSION_POLL_S = 0.05
COMPLETE_ORDERS_S = 24 * 3600  # how long an order stays in the list of orders after its last slab has rolled
REJECTED_ANSWER_BYTES = 16 * 1024 * 1024  # a list of rejected events ends once they add up to this

# Writing over HTTP
SESSION_S = 12 * 3600  # a long shift
VIEWER_SESSION_S = 365 * 24 * 3600
MOST_SESSIONS = 1_000
GUESSES_OF_ONE_CLIENT = "5/minute"  # wrong secrets for one name from one address
GUESSES_FROM_AN_ADDRESS = "20/minute"
GUESSES_AT_A_NAME = "60/hour"
OUTCOME_WAIT_S = 5  # how long a POST waits to say what became of its events, unless it asks otherwise
LONGEST_WAIT_S = 60
OUTCOME_POLL_S = 0.025

# Previews
PREVIEWS_OF_A_PLANNER = "60/minute"
PREVIEWS_IN_LINE = 4  # the one being made included
PREVIEW_NICENESS = 10  # on a core that a worker wants too, a tenth of the time
PREVIEW_PATIENCE_S = 20.0

# The journal, whatever `retain_s` is
KEEP_ROLLED = 100_000  # slabs: about five months of a real line
KEEP_DECISIONS = 10_000

# Processes
STOP_S = 4.0  # from SIGTERM to SIGKILL
FALSE_STARTS = 3  # `serve` gives up on a part that has only ever failed, this often
SETTLED_S = 30.0  # a part that has once run this long is restarted for ever
RESTART_S = 1.0  # least time between two starts of one part


def listed(text: str | None) -> list[str]:
    """The items of a setting that holds several, with commas between them."""
    return (text or "").replace(",", " ").split()


class Settings(BaseModel):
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
        found = {name: variables[key] for name in cls.model_fields if (key := PREFIX + name.upper()) in variables}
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
        return ",".join(re.sub(r"^(http:.*):80$|^(https:.*):443$", r"\1\2", origin) for origin in origins) or None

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
            place = "--" + name.replace("_", "-") if name in given else PREFIX + name.upper()
            raise BadInput(f"{place}: {fault['msg'].removeprefix('Value error, ')}") from None

    def environment(self) -> dict[str, str]:
        """These settings for a child process: unlike its command line, only its owner can read its environment."""
        values = {
            PREFIX + name.upper(): value.get_secret_value() if isinstance(value, SecretStr) else str(value)
            for name, value in self
            if value is not None
        }
        return {**os.environ, **values}
