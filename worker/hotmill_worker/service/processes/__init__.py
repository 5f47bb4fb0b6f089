"""The listener, the Celery worker and HTTP, and the supervisor that runs them."""
