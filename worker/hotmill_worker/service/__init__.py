"""The service around the mills: Redis, Celery, HTTP and the processes that run them."""
