"""Engines: child processes that do the mathematics. A call borrows an idle one, or starts another."""

import atexit
import contextlib
import io
import json
import os
import struct
import subprocess
import sys
import tempfile
from queue import SimpleQueue
from typing import cast

from ._command import executable
from ._errors import EngineError

PROTOCOL = 1
LENGTHS = struct.Struct("<ii")

# What Linux lets any user have. Large batches cross it with fewer waits.
PIPE_BYTES = 1 << 20


class DeadEngineError(EngineError):
    """The engine ended before it had answered."""


class Engine:
    """One child process. It ends when its input does, and so never outlives this one."""

    def __init__(self) -> None:
        self.path = executable()
        self.log = tempfile.TemporaryFile(buffering=0)  # noqa: SIM115
        try:
            self.process = subprocess.Popen(
                [self.path, "engine"],
                bufsize=0,
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=self.log,
                start_new_session=True,
                creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
            )
        except OSError as error:
            self.log.close()
            raise EngineError(
                f"The engine {self.path} cannot be started: {error.strerror}. "
                "Check EMULINK_ENGINE if it is set, or install emulink again."
            ) from None
        self.requests = cast(io.FileIO, self.process.stdin)
        self.replies = cast(io.FileIO, self.process.stdout)
        pool.living.add(self)
        if sys.platform == "linux":
            import fcntl

            with contextlib.suppress(OSError):
                fcntl.fcntl(self.requests, fcntl.F_SETPIPE_SZ, PIPE_BYTES)
                fcntl.fcntl(self.replies, fcntl.F_SETPIPE_SZ, PIPE_BYTES)
        try:
            self._greet()
        except BaseException:
            self.close()
            raise

    def write(self, header: bytes, payload: bytes | memoryview = b"") -> None:
        start = LENGTHS.pack(len(header), len(payload)) + header
        try:
            for piece in (start + payload,) if len(payload) < 4096 else (start, payload):
                done = self.requests.write(piece)
                while done < len(piece):
                    done += self.requests.write(memoryview(piece)[done:])
        except OSError:
            raise self._death() from None

    def read(self) -> tuple[bytearray, bytearray]:
        header, payload = LENGTHS.unpack(self._take(LENGTHS.size))
        return self._take(header), self._take(payload)

    def close(self) -> None:
        """Ends its input, upon which it ends any simulators, and then itself."""
        self.requests.close()
        try:
            self.process.wait(3)
        except subprocess.TimeoutExpired:
            self.process.terminate()
        self.release()

    def release(self) -> None:
        pool.living.discard(self)
        for file in (self.requests, self.replies, self.log):
            file.close()

    def _greet(self) -> None:
        lengths = self._take(LENGTHS.size)
        length, payload = LENGTHS.unpack(lengths)
        if payload != 0 or json.loads(self._take(length)).get("protocol") != PROTOCOL:
            raise EngineError(f"{self.path} is not the engine of this version of emulink. Check EMULINK_ENGINE.")

    def _take(self, count: int) -> bytearray:
        data, done = bytearray(count), 0
        while done < count:
            more = self.replies.readinto(memoryview(data)[done:] if done else data)
            if not more:
                raise self._death()
            done += more
        return data

    def _death(self) -> DeadEngineError:
        self.log.seek(0)
        said = self.log.read(2000).decode(errors="replace").strip()
        return DeadEngineError(f"The engine {self.path} ended unexpectedly. {said or 'The memory may have run out.'}")


class Pool:
    """This process's engines. Threads take turns, so that there are no more at work than there are cores."""

    def __init__(self) -> None:
        self.living: set[Engine] = set()
        self.reset()

    def reset(self) -> None:
        """After a fork, the engines are still the parent's."""
        for engine in list(self.living):
            engine.process.returncode = 0
            engine.release()
        self.idle: list[Engine] = []
        self.turns: SimpleQueue[None] = SimpleQueue()
        for _ in range(os.cpu_count() or 1):
            self.turns.put(None)

    def borrow(self) -> Engine:
        try:
            return self.idle.pop()
        except IndexError:
            pass
        return Engine()

    def close_idle(self) -> None:
        with contextlib.suppress(IndexError):
            while True:
                self.idle.pop().close()


pool = Pool()
atexit.register(pool.close_idle)
if sys.platform != "win32":
    os.register_at_fork(after_in_child=pool.reset)
