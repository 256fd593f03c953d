"""The package's exceptions."""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ._result import Result

BAD_INPUT, WAITING, INTERRUPTED = 2, 4, 130


class Error(Exception):
    """A failure of slackfree, or of a backend."""

    result: "Result | None" = None
    """The best so far, if a solve failed after it had found something."""


class InputError(Error, ValueError):
    """A fault in a problem, a circuit or a setting. Each attribute is None where it does not apply."""

    file: str | None = None
    line: int | None = None
    """Counted from 1."""
    setting: str | None = None
    """The keyword at fault, such as "max_jobs"."""


class Waiting(Error):
    """A job is queued, and no_wait=True said not to wait for it. The same call collects it later."""


def exception_for(failure: dict[str, Any]) -> BaseException:
    """Returns the exception for an error that the program reported."""
    if failure["exit"] == INTERRUPTED:
        return KeyboardInterrupt()
    if failure["exit"] == WAITING:
        return Waiting(failure["message"])
    if failure["exit"] != BAD_INPUT:
        return Error(failure["message"])
    error = InputError(failure["message"])
    error.file = failure.get("file")
    error.line = failure.get("line")
    error.setting = failure.get("setting", "").replace("-", "_") or None
    return error
