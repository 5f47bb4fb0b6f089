"""The process that makes previews: a line of JSON in, a status and a line of JSON out. It only reads from Redis."""

import json
import os
import signal
import sys

from pydantic import BaseModel
from redis import RedisError

from hotmill_worker.board.actions import Action, CannotAct
from hotmill_worker.board.preview import preview
from hotmill_worker.errors import Unavailable
from hotmill_worker.loading import load_solver
from hotmill_worker.service import logs
from hotmill_worker.service.settings import PREVIEW_NICENESS, ServiceSettings
from hotmill_worker.service.store import Store
from hotmill_worker.service.work.live import load_mill, take_backlog, wall_time


class Question(BaseModel):
    mill: str
    action: Action


def main() -> None:
    """Ends with its standard input, and so with the HTTP process however that ends."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    os.nice(PREVIEW_NICENESS)
    settings = ServiceSettings.load()
    logs.configure(settings)
    store = Store.open(settings)
    load_solver(logs.log.info)
    print("ready", flush=True)
    for line in sys.stdin.buffer:
        status, reply = _reply(store, Question.model_validate_json(line))
        print(status, json.dumps(reply, separators=(",", ":")), flush=True)


def _reply(store: Store, question: Question) -> tuple[int, object]:
    try:
        mill = load_mill(store, question.mill)
        if not (mill.settings and mill.schedule):
            return 404, {"error": "no such mill, or it has no rules yet"}
        behind = bool(take_backlog(store, mill))
        return 200, preview(mill, question.action, wall_time(store), behind)
    except CannotAct as error:
        return 409, {"error": str(error)}
    except (RedisError, Unavailable):
        return 503, {"error": "the service cannot read this mill from Redis"}
    # The process goes on, since starting it again would cost every planner seconds.
    except Exception:
        logs.log.exception("a preview failed", extra={"mill": question.mill, "action": question.action.kind})
        return 500, {"error": "the preview failed, and the service's log says why; nothing was changed"}


if __name__ == "__main__":
    main()
