"""Celery's settings, shared by the workers and the listener.

A task carries nothing: it says "serve the mill that has waited longest". The line of mills is in Redis, so a lost task
costs a moment, a doubled one nothing, and no mill can crowd another out of the queue.
"""

from celery import Celery
from kombu.exceptions import OperationalError
from redis import RedisError

from hotmill_worker.service.settings import SOCKET_TIMEOUT_S
from hotmill_worker.service.store import keys
from hotmill_worker.service.store.address import Address

TASK = "hotmill.serve_next_mill"
AWAY = (RedisError, OperationalError)


def create_app(address: Address) -> Celery:
    app = Celery("hotmill", fixups=[])
    connection = address.broker()
    connection["broker_transport_options"] |= {
        "global_keyprefix": keys.PREFIX,
        "priority_steps": [0],
        "ack_emulation": False,  # the listener replaces a lost task; Celery would wait an hour
        "health_check_interval": SOCKET_TIMEOUT_S,  # finds a half-open connection
        "max_retries": 0,  # of a send; the listener's next sweep makes up for it
    }
    app.conf.update(
        connection,
        accept_content=["json"],
        task_serializer="json",
        task_default_queue=keys.QUEUE,
        task_ignore_result=True,
        task_publish_retry=False,
        broker_connection_retry_on_startup=True,
        broker_channel_error_retry=True,  # a demoted primary, or a full one
        worker_prefetch_multiplier=1,
        worker_enable_prefetch_count_reduction=False,
        worker_enable_remote_control=False,  # or whoever can publish on Redis could stop the workers
        worker_cancel_long_running_tasks_on_connection_loss=True,
        worker_pool_start_method="fork",  # children inherit the compiled kernels
    )
    return app


def send_tasks(app: Celery, count: int) -> None:
    for _ in range(count):
        with app.producer_or_acquire() as producer:
            try:
                app.send_task(TASK, ignore_result=True, producer=producer)
            except AWAY:
                producer.connection.collect()  # or Celery would go on writing to a former primary
                raise
