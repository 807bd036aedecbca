"""A retry asks for more time and memory, but for no more than the scheduler will give."""


class Requests:
    """This holds how far each job's request has grown. Step 1 is that of a first attempt."""

    def __init__(self) -> None:
        self._highest: dict[str, int] = {}

    def step(self, job: str, attempt: int) -> int:
        return min(attempt, self._highest.get(job, attempt))

    def step_back(self, job: str, attempt: int) -> bool:
        """Note that an attempt was refused, and say whether the next can ask for less."""
        refused = self.step(job, attempt)
        self._highest[job] = max(refused - 1, 1)
        return refused > 1
