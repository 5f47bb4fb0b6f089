"""A bound on the work of a proof. It counts steps, not seconds, so that the reasons are repeatable."""


class Spent(Exception):
    """The proof was given up."""


class Effort:
    def __init__(self, steps: int) -> None:
        self._left = steps

    def spend(self, steps: int = 1) -> None:
        self._left -= steps
        if self._left < 0:
            raise Spent
