"""Asks the engine for something, and follows the work to its end."""

import contextlib
import os
import sys
import threading
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from queue import Empty, SimpleQueue
from typing import Any, Protocol

import pandas as pd

from ._errors import EngineError, InputError, warn
from ._frames import Parts, as_table, pack, unpack
from ._process import DeadEngineError, Engine, pool

Frame = dict[str, Any]
ENDINGS = ("done", "refused", "failed", "cancelled", "missing")


@dataclass(frozen=True)
class Saved:
    """An emulator's file, and the key under which an engine may have it open."""

    key: str
    file: bytes


@dataclass
class Request:
    header: dict[str, Any]
    parts: Parts = field(default_factory=dict)
    emulators: Mapping[str, Saved] = field(default_factory=dict)

    def word(self, name: str, table: Any) -> str:
        """What stands for a table among a command's arguments: its path, or the name under which it is sent."""
        if isinstance(table, str | os.PathLike):
            return os.path.expanduser(table)
        self.parts[f"<{name}>"] = as_table(table)
        return f"<{name}>"

    def frame(self, with_files: bool) -> tuple[bytes, bytes]:
        keys = {place: saved.key for place, saved in self.emulators.items()}
        files = {saved.key: saved.file for saved in self.emulators.values() if with_files}
        return pack({"folder": os.getcwd(), **self.header, "emulators": keys}, self.parts | files)


class Listener(Protocol):
    """Takes what the engine says before it ends: runs to make, and runs to keep."""

    def hear(self, event: Frame, line: "Line") -> None: ...

    def stop(self) -> None: ...


class Line:
    """One request's talk with an engine. A thread reads the frames, so that Ctrl-C never cuts one in two."""

    def __init__(self, engine: Engine) -> None:
        self.engine = engine
        self.events: SimpleQueue[Frame | BaseException] = SimpleQueue()
        self.writing = threading.Lock()
        self.is_open = True
        self.has_ended = False
        self.reader = threading.Thread(target=self._read, daemon=True)
        self.reader.start()

    def send(self, header: Mapping[str, Any]) -> None:
        """From any thread. A dead engine is left for the reader to report."""
        frame = pack(header, {})
        with self.writing, contextlib.suppress(DeadEngineError):
            if self.is_open:
                self.engine.write(*frame)

    def follow(self, hear: Callable[[Frame], None]) -> Frame:
        while True:
            try:
                # Windows looks for Ctrl-C only between waits.
                event = self.events.get(timeout=0.2)
            except Empty:
                continue
            if isinstance(event, BaseException):
                raise event
            if event["event"] in ENDINGS:
                self.has_ended = True
                return event
            hear(event)

    def _read(self) -> None:
        try:
            while (event := unpack(*self.engine.read()))["event"] not in ENDINGS:
                self.events.put(event)
            self.events.put(event)
        except Exception as error:
            self.events.put(error)


def ask(request: Request) -> Frame:
    turns = pool.turns
    turns.get()
    try:
        reply = converse(lambda: request, None)
    finally:
        turns.put(None)
    return conclude(reply)


def converse(request: Callable[[], Request], listener: Listener | None) -> Frame:
    """The engine's last word. If it dies, another gets the request, made afresh with any runs so far."""
    with_files, deaths = False, 0
    while True:
        try:
            reply = _attempt(request().frame(with_files), listener)
        except DeadEngineError:
            deaths += 1
            if deaths > 2:
                raise
            pool.close_idle()
            continue
        if reply["event"] != "missing":
            return reply
        with_files = True


def conclude(reply: Frame) -> Frame:
    if reply["event"] == "refused":
        raise InputError(reply["message"])
    if reply["event"] != "done":
        raise EngineError(reply.get("message", "The work was cancelled."))
    for message in reply["warnings"]:
        warn(message)
    return reply


def read_table(table: Any) -> pd.DataFrame:
    """A path is read as the command would read it."""
    if isinstance(table, str | os.PathLike):
        table = ask(Request({"ask": "read", "words": [os.path.expanduser(table)]}))["parts"]["table"]
    return as_table(table)


def _attempt(frame: tuple[bytes, bytes], listener: Listener | None) -> Frame:
    engine = pool.borrow()
    line = Line(engine)

    def hear(event: Frame) -> None:
        if listener is not None and event["event"] == "note":
            print(event["text"].rstrip(), file=sys.stderr)
        elif listener is not None:
            listener.hear(event, line)

    try:
        engine.write(*frame)
        try:
            return line.follow(hear)
        except DeadEngineError:
            raise
        except BaseException:
            if listener is not None:
                # Runs that have finished may still be on their way back.
                listener.stop()
                line.send({"ask": "cancel"})
                with contextlib.suppress(DeadEngineError):
                    line.follow(lambda event: hear(event) if event["event"] == "ran" else None)
            raise
    finally:
        if listener is not None:
            listener.stop()
        with line.writing:
            line.is_open = False
        if line.has_ended:
            pool.idle.append(engine)
        else:
            # The reader must be out of the pipe before another file takes its number.
            engine.requests.close()
            line.reader.join(1)
            engine.close()
