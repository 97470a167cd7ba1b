"""What readers do with a faulty sentence: stop at it, or skip it and say so at the end."""

import logging

from nparse.errors import NparseError
from nparse.formats.files import BadLineError

log = logging.getLogger(__name__)


class Faults:
    def __init__(self, name: str, skip_invalid: bool) -> None:
        self.name, self.skip_invalid = name, skip_invalid
        self._skipped, self._first = 0, ""

    def add(self, error: BadLineError) -> None:
        fault = "line {}: {}".format(*error.args)
        if not self.skip_invalid:
            raise NparseError(
                f"{self.name}, {fault}. Correct it, or pass skip_invalid=true to skip such sentences."
            ) from None
        self._skipped, self._first = self._skipped + 1, self._first or fault

    def report(self) -> None:
        if self._skipped:
            log.warning(
                "%s: skipped %d invalid sentence(s), the first at %s", self.name, self._skipped, self._first
            )
