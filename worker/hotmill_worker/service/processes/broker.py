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
        # The listener replaces a lost task at once, where Celery would wait for an hour.
        "ack_emulation": False,
        # The health check finds a connection that is half open.
        "health_check_interval": SOCKET_TIMEOUT_S,
        # A send that fails is not tried again, because the listener's next sweep makes up for it.
        "max_retries": 0,
    }
    app.conf.update(
        connection,
        accept_content=["json"],
        task_serializer="json",
        task_default_queue=keys.QUEUE,
        task_ignore_result=True,
        task_publish_retry=False,
        broker_connection_retry_on_startup=True,
        # This lets a worker outlast a primary that is demoted or full.
        broker_channel_error_retry=True,
        worker_prefetch_multiplier=1,
        worker_enable_prefetch_count_reduction=False,
        # With remote control, whoever can publish on Redis could stop the workers.
        worker_enable_remote_control=False,
        worker_cancel_long_running_tasks_on_connection_loss=True,
        # Forked children inherit the compiled kernels.
        worker_pool_start_method="fork",
    )
    return app


def send_tasks(app: Celery, count: int) -> None:
    for _ in range(count):
        with app.producer_or_acquire() as producer:
            try:
                app.send_task(TASK, ignore_result=True, producer=producer)
            except AWAY:
                # Unless the connection is dropped, Celery goes on writing to a former primary.
                producer.connection.collect()
                raise
