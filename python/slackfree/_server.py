"""Runs `slackfree serve`, and speaks its protocol."""

import atexit
import json
import os
import subprocess
import weakref
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import Any

from ._binary import binary
from ._errors import Error, InputError, exception_for

PROTOCOL = 1

Message = dict[str, Any]
Handlers = Mapping[str, Callable[[Message], Any]]
"""By type of message. For a question, the handler's value is the answer."""


@dataclass
class Outcome:
    """How a request ended. A run that was cut short may have both."""

    document: Any
    error: BaseException | None
    cancelled: bool

    def checked(self) -> Any:
        if self.error is not None:
            raise self.error
        return self.document


def plain(value: Any) -> Any:
    """Turns what JSON lacks, such as a path or a NumPy array, into what it has."""
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if hasattr(value, "tolist"):
        return value.tolist()
    if hasattr(value, "__float__"):
        return float(value)
    raise TypeError(f"slackfree cannot take a value of type {type(value).__name__}")


def to_json(value: Any) -> str:
    try:
        return json.dumps(value, default=plain, ensure_ascii=False, allow_nan=False)
    except ValueError as error:
        raise InputError(f"{error}; give finite numbers, and leave out a bound that is infinite") from None


class Server:
    """One process, which takes one request at a time. It ends when its input is closed."""

    def __init__(self) -> None:
        self.surroundings = surroundings()
        # In a session of its own, Ctrl-C reaches it only through us.
        self._process = subprocess.Popen(
            [binary(), "serve"], stdin=subprocess.PIPE, stdout=subprocess.PIPE, bufsize=0, start_new_session=True
        )
        assert self._process.stdin and self._process.stdout
        self._to, self._from = self._process.stdin, self._process.stdout
        self._unread = bytearray()
        _servers.add(self)

    @property
    def usable(self) -> bool:
        return not self._to.closed and self._process.poll() is None

    def call(self, request: Message, handlers: Handlers) -> Outcome:
        """Runs a request.

        Ctrl-C, or an exception in a handler, cancels it. The outcome then holds what the
        run had found, beside that very exception. A second Ctrl-C ends it at once.
        """
        line = to_json({"protocol": PROTOCOL, **request})
        try:
            self._send(line)
            return self._converse(handlers)
        except BaseException:
            self.close(patience=0)
            raise

    def _converse(self, handlers: Handlers) -> Outcome:
        raised: BaseException | None = None
        while True:
            message: Message = {}
            try:
                message = self._peek()
                self._handle(message, handlers)
            except BaseException as error:
                if not self.usable or raised is not None and isinstance(error, KeyboardInterrupt):
                    raise
                raised = raised or error
                self._cancel(message)
            if not message:
                continue
            del self._unread[: self._unread.index(b"\n") + 1]
            if message["type"] == "result":
                return Outcome(message["document"], raised, cancelled=raised is not None)
            if message["type"] == "error":
                failure = raised or exception_for(message["error"])
                return Outcome(message["document"], failure, cancelled=raised is not None)

    def _handle(self, message: Message, handlers: Handlers) -> None:
        handler = handlers.get(message["type"])
        value = handler(message) if handler else None
        if "id" in message:
            self._send(to_json({"type": "answer", "id": message["id"], "value": value}))

    def _cancel(self, unanswered: Message) -> None:
        self._send(to_json({"type": "cancel"}))
        if "id" in unanswered:
            self._send(to_json({"type": "answer", "id": unanswered["id"], "error": "Python raised an exception"}))

    def _send(self, line: str) -> None:
        unsent = memoryview((line + "\n").encode())
        with suppress(BrokenPipeError):  # the next read reports it
            while unsent:
                unsent = unsent[self._to.write(unsent) :]

    def _peek(self) -> Message:
        """Returns the next message, and leaves it unread, so that Ctrl-C cannot lose it."""
        searched = 0
        while (end := self._unread.find(b"\n", searched)) < 0:
            searched = len(self._unread)
            self._unread += self._from.read(1 << 16)
            if len(self._unread) == searched:
                raise Error(f"the slackfree program ended with status {self._process.wait()}")
        message: Message = json.loads(self._unread[:end])
        return message

    def close(self, patience: float = 5) -> None:
        """Ends the process, which loses nothing: its journal is on disk."""
        self.abandon()
        try:
            self._process.wait(patience)
        except subprocess.TimeoutExpired:
            self._process.kill()
            self._process.wait()

    def abandon(self) -> None:
        self._to.close()
        self._from.close()


def surroundings() -> tuple[str, dict[str, str]]:
    """Returns what a process inherits. One that began with others would miss a new cap, or misread a path."""
    return os.getcwd(), dict(os.environ)


_servers: "weakref.WeakSet[Server]" = weakref.WeakSet()
_idle: list[Server] = []


@contextmanager
def borrowed() -> Iterator[Server]:
    """Lends a server that no other thread is using, and keeps it for the next call."""
    server = _take_idle() or Server()
    try:
        yield server
    finally:
        if server.usable:
            _idle.append(server)


def _take_idle() -> Server | None:
    now = surroundings()
    while True:
        try:
            server = _idle.pop()
        except IndexError:
            return None
        if server.usable and server.surroundings == now:
            return server
        server.close()


@atexit.register
def _close_all() -> None:
    for server in list(_servers):
        server.close()


def _disown_all() -> None:
    """Leaves a parent's servers to it. A child that held their pipes would keep them alive."""
    for server in list(_servers):
        server.abandon()
    _servers.clear()
    _idle.clear()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_disown_all)
