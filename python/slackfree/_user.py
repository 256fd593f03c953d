"""Talks to the user during a call: notes, progress and consent."""

import html
import logging
import sys
from collections.abc import Callable
from typing import Any

from ._errors import InputError
from ._server import Handlers, Message

Progress = Callable[[int, int, str], object]
"""Takes the steps done, the most that there will be, and a line of text."""
Approve = Callable[[str], bool]
"""Takes a question that states a price."""

log = logging.getLogger("slackfree")


def in_notebook() -> bool:
    ipython = sys.modules.get("IPython")
    return ipython is not None and hasattr(ipython.get_ipython(), "kernel")


class User:
    """Whoever made one call. As a context, it takes its progress bar away at the end."""

    def __init__(self, progress: Progress | bool | None, approve: Approve | None) -> None:
        self._progress = progress
        self._approve = approve or ask
        self._display: Any = None
        self._drawn = False

    def handlers(self) -> Handlers:
        return {
            "note": lambda m: log.warning("%s", m["text"]),
            "approve": lambda m: self._approve(m["text"]) is True,
            "progress": self._show,
        }

    def _show(self, m: Message) -> None:
        if callable(self._progress):
            self._progress(m["done"], m["total"], m["text"])
        elif self._progress is not False and in_notebook():
            self._draw(f'<progress value="{m["done"]}" max="{m["total"]}"></progress> {html.escape(m["text"])}')
        elif self._progress:
            print(f"\r{m['done']} of {m['total']}: {m['text']}\x1b[K", end="", file=sys.stderr, flush=True)
            self._drawn = True

    def _draw(self, markup: str) -> None:
        from IPython.display import HTML, display

        if self._display is None:
            self._display = display(HTML(markup), display_id=True)
        else:
            self._display.update(HTML(markup))

    def __enter__(self) -> "User":
        return self

    def __exit__(self, *_: object) -> None:
        if self._display is not None:
            self._draw("")
        if self._drawn:
            print("\r\x1b[K", end="", file=sys.stderr, flush=True)


def ask(question: str) -> bool:
    """Asks at the keyboard, if someone is there."""
    if in_notebook() or sys.stdin is not None and sys.stdin.isatty():
        try:
            return input(f"{question} [y/N] ").strip().lower() in ("y", "yes")
        except (EOFError, NotImplementedError):  # the second is from a notebook that runs unattended
            pass
    raise InputError(f'nobody is here to answer "{question}", so nothing was submitted; pass yes=True, or lower a cap')
