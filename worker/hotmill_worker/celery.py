"""For `celery -A hotmill_worker worker`, set up by the `HOTMILL_*` variables."""

from hotmill_worker.errors import BadInput, Unavailable
from hotmill_worker.service.processes.tasks import create_app
from hotmill_worker.service.settings import ServiceSettings

try:
    app = create_app(ServiceSettings.load())
except (BadInput, Unavailable) as error:
    raise SystemExit(f"hotmill: {error}") from None
