"""What the results of all commands share."""

from typing import Any


class Outcome:
    """Each has `problems`: a sentence for everything that failed."""

    @property
    def passed(self: Any) -> bool:
        return not self.problems
