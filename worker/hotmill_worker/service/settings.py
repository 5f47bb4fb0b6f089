"""Every default of the service. A name ends in its unit: `_S` and `_s` are seconds."""

import os
from pathlib import Path
from typing import Any, Literal, Self

from pydantic import Field, SecretStr, ValidationError
from pydantic_settings import BaseSettings, SettingsConfigDict

from hotmill_worker.errors import BadInput

PREFIX = "HOTMILL_"

# Connections
SOCKET_TIMEOUT_S = 2.0  # a silent connection counts as broken after this long
RETRY_S = 0.25  # between attempts to reach Redis
SWEEP_S = 0.25  # the listener looks for new mills, due schedules and lost tasks this often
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
OVERSIZE_EVENT_BYTES = 64 * 1024  # how much of an event past the size limit is kept with its rejection

# Processes
STOP_S = 4.0  # from SIGTERM to SIGKILL
FALSE_STARTS = 3  # `serve` gives up on a part that has only ever failed, this often
SETTLED_S = 30.0  # a part that has once run this long is restarted for ever
RESTART_S = 1.0  # least time between two starts of one part


class Settings(BaseSettings):
    """What an operator may set, by flag or by `HOTMILL_*` variable."""

    model_config = SettingsConfigDict(env_prefix=PREFIX, env_ignore_empty=True, frozen=True)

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
            raise BadInput(f"{place}: {fault['msg']}") from None

    def environment(self) -> dict[str, str]:
        """These settings for a child process: unlike its command line, only its owner can read its environment."""
        values = {
            PREFIX + name.upper(): value.get_secret_value() if isinstance(value, SecretStr) else str(value)
            for name, value in self
            if value is not None
        }
        return {**os.environ, **values}
