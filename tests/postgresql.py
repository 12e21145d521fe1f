"""A private PostgreSQL server on loopback. Run as a module, it says by its status whether one can be started."""

import os
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from urllib.parse import quote

import psycopg

PASSWORD = "s3cr3t p@ss/w'rd"
# PostgreSQL refuses to run as root.
_AS_USER = {"user": "nobody"} if hasattr(os, "getuid") and os.getuid() == 0 else {}
_SETTINGS = ("listen_addresses=127.0.0.1", "unix_socket_directories=", "fsync=off", "autovacuum=off", "timezone=UTC")
_START_SECONDS = 60


@cache
def programs():
    """The folder of the server's programs, or None."""
    on_path = [Path(found).resolve().parent for found in [shutil.which("initdb")] if found]
    debians = sorted(Path("/usr/lib/postgresql").glob("*/bin"), reverse=True)
    for folder in (Path(sys.prefix) / "postgresql" / "bin", *debians, *on_path):
        with suppress(OSError, subprocess.CalledProcessError):
            subprocess.run([folder / "postgres", "-V"], check=True, capture_output=True, cwd=folder, **_AS_USER)
            return folder
    return None


def connect(url):
    return psycopg.connect(url, autocommit=True)


@dataclass
class Server:
    port: int
    count: int = 0
    pid: int | None = None

    def url(self, database="postgres", user="planner", password=PASSWORD):
        return f"postgresql://{user}:{quote(password, '')}@127.0.0.1:{self.port}/{database}"

    def new_database(self):
        self.count += 1
        with connect(self.url()) as connection:
            connection.execute(f"create database erp_{self.count}")
        return self.url(f"erp_{self.count}")


def _await(server, process, log):
    deadline = time.monotonic() + _START_SECONDS
    while process.poll() is None and time.monotonic() < deadline:
        with suppress(psycopg.OperationalError), connect(server.url()):
            return
        time.sleep(0.05)
    raise RuntimeError(f"PostgreSQL did not start:\n{log.read_text()}")


@contextmanager
def running():
    with tempfile.TemporaryDirectory(prefix="entrepot-postgresql-") as name:
        folder, own = Path(name), {"cwd": name, **_AS_USER}
        (folder / "password").write_text(PASSWORD)
        if _AS_USER:
            for path in (folder, folder / "password"):
                shutil.chown(path, _AS_USER["user"])
        options = [
            "-U",
            "planner",
            "--pwfile=password",
            "-A",
            "scram-sha-256",
            "-E",
            "UTF8",
            "--no-locale",
            "--no-sync",
        ]
        subprocess.run([programs() / "initdb", "data", *options], check=True, capture_output=True, **own)
        with socket.create_server(("127.0.0.1", 0)) as free:
            server = Server(free.getsockname()[1])
        command = [programs() / "postgres", "-D", "data", f"-p{server.port}", *(f"-c{one}" for one in _SETTINGS)]
        with (folder / "log").open("w") as log, subprocess.Popen(command, stderr=log, **own) as process:
            server.pid = process.pid
            try:
                _await(server, process, folder / "log")
                yield server
            finally:
                # Asked to terminate, it would wait for its clients to leave.
                process.send_signal(getattr(signal, "SIGQUIT", signal.SIGTERM))


if __name__ == "__main__":
    sys.exit(not programs())
