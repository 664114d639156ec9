"""The engine's process: how it starts, whom it talks to, and when it ends. R runs this file by its path.

The engine listens on the loopback address until one caller has given the secret, which R alone was told, through a
pipe. From then on it has that connection and no open port. It ends when R hangs up or dies, even in mid-calculation.
"""

import contextlib
import hmac
import os
import secrets
import select
import signal
import socket
import struct
import subprocess
import sys
import threading
import time
from pathlib import Path
from typing import NoReturn

_LENGTH = struct.Struct("<d")  # R has no 64-bit integer
_SECONDS_TO_CONNECT, _SECONDS_FOR_SECRET, _SECONDS_TO_UNWIND, _SECONDS_BETWEEN_LOOKS = 60, 2, 2, 0.1


def launch(r_pid: str) -> None:
    """Start an engine out of reach of the terminal's Ctrl-C, which is R's to handle, and pass on its greeting."""
    engine = subprocess.Popen(
        [sys.executable, "-P", __file__, "serve", r_pid],
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        start_new_session=True,
        creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
    )
    assert engine.stdout is not None
    greeting = next((line for line in engine.stdout if line.startswith(b"engine ")), b"")
    print(greeting.decode().strip(), flush=True)
    os._exit(0)  # the engine is meant to go on


def _receive(connection: socket.socket, count: int) -> bytes:
    pieces = []
    while count:
        pieces.append(connection.recv(min(count, 2**20)))
        if not pieces[-1]:
            raise ConnectionError("R has hung up")
        count -= len(pieces[-1])
    return b"".join(pieces)


def _admit_r() -> socket.socket:
    secret = secrets.token_hex(32)
    with socket.create_server(("127.0.0.1", 0)) as listener:
        print("\nengine", listener.getsockname()[1], secret, flush=True)
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        listener.settimeout(_SECONDS_TO_CONNECT)
        while True:
            connection, _ = listener.accept()
            connection.settimeout(_SECONDS_FOR_SECRET)
            with contextlib.suppress(OSError):
                if hmac.compare_digest(_receive(connection, len(secret)), secret.encode()):
                    connection.settimeout(None)
                    connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                    return connection
            connection.close()


def _is_alive(pid: int) -> bool:
    """R's other children may hold its end of the connection open after it has died."""
    if os.name == "nt":  # where a signal is no way to ask
        return True
    try:
        os.kill(pid, 0)
    except OSError:
        return False
    return True


def _end() -> NoReturn:
    """At once, and with any workers."""
    if os.name != "nt" and os.getpgrp() == os.getpid():
        os.killpg(0, signal.SIGTERM)
    os._exit(0)


class _Engine:
    def __init__(self, r_pid: int) -> None:
        self.r_pid = r_pid
        # While R waits for an answer it sends nothing, unless it gives up.
        self.awaited: tuple[socket.socket] | None = None

    def watch(self) -> None:
        while _is_alive(self.r_pid):
            awaited = self.awaited
            if awaited and select.select(awaited, [], [], 0)[0] and awaited is self.awaited:
                break
            time.sleep(_SECONDS_BETWEEN_LOOKS)
        os.kill(os.getpid(), signal.SIGINT)  # lets a pool of workers clear up; compiled loops do not notice
        time.sleep(_SECONDS_TO_UNWIND)
        _end()

    def serve(self) -> None:
        connection = _admit_r()
        while size := int(_LENGTH.unpack(_receive(connection, _LENGTH.size))[0]):
            request = _receive(connection, size)
            self.awaited = (connection,)
            from bayesgof_py.migrate.engine.calls import answer  # only now, so that R can give up on this wait too

            reply = answer(request)
            self.awaited = None
            connection.sendall(reply)


def main(role: str, r_pid: str) -> None:
    if role == "launch":
        launch(r_pid)
    if (root := str(Path(__file__).parents[3])) not in sys.path:
        sys.path.insert(0, root)
    signal.signal(signal.SIGINT, signal.default_int_handler)
    engine = _Engine(int(r_pid))
    threading.Thread(target=engine.watch, daemon=True).start()
    try:
        engine.serve()
    except KeyboardInterrupt:
        return  # by the slow way out, on which a pool gives back its semaphores
    except (ConnectionError, TimeoutError):
        pass
    _end()


if __name__ == "__main__":
    main(*sys.argv[1:])
