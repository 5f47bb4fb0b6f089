"""A limit on the work of a proof. It counts steps, not seconds, so that the reasons are repeatable."""


class OutOfSteps(Exception):
    """The proof was given up."""


class StepAllowance:
    def __init__(self, steps: int) -> None:
        self._left = steps

    def spend(self, steps: int = 1) -> None:
        self._left -= steps
        if self._left < 0:
            raise OutOfSteps

    def require(self, steps: int) -> None:
        """Give up at once on a proof that is known to need more steps than are left."""
        if steps > self._left:
            raise OutOfSteps
