"""A real Postgres on loopback, in a folder of its own."""

import contextlib
import os
import shutil
import socket
import subprocess
import tempfile
from collections.abc import Iterator
from pathlib import Path

PASSWORD = "not-for-the-log"


def programs() -> Path | None:
    """Debian keeps them off the path."""
    folders = sorted(Path("/usr/lib/postgresql").glob("*/bin"), reverse=True)
    found = shutil.which("initdb", path=os.pathsep.join([*map(str, folders), os.environ["PATH"]]))
    return Path(found).parent if found else None


class Postgres:
    def __init__(self, folder: Path) -> None:
        with socket.create_server(("127.0.0.1", 0)) as holder:
            self._folder, self._port = folder, holder.getsockname()[1]
        self.url = f"postgresql://routekiln:{PASSWORD}@127.0.0.1:{self._port}/postgres"
        (folder / "password").write_text(PASSWORD)
        # It refuses to run as root.
        self._user = "nobody" if os.geteuid() == 0 else None
        if self._user:
            shutil.chown(folder, self._user)
        self._run(
            "initdb",
            "--username=routekiln",
            "--pwfile=password",
            "--auth=scram-sha-256",
            "--no-sync",
        )

    def start(self) -> None:
        options = f"-p {self._port} -c listen_addresses=127.0.0.1 -c unix_socket_directories="
        self._run("pg_ctl", "start", "--wait", "--log=log", "--options", options)

    def stop(self) -> None:
        """As in a crash."""
        self._run("pg_ctl", "stop", "--wait", "--mode=immediate")

    def _run(self, program: str, *flags: str) -> None:
        command = [str((programs() or Path()) / program), "--pgdata=data", *flags]
        # Python would have to fork to change the user, and gRPC's threads can crash that.
        command[:0] = ["runuser", "--user", self._user, "--"] if self._user else []
        subprocess.run(command, cwd=self._folder, check=True, capture_output=True)


@contextlib.contextmanager
def postgres() -> Iterator[Postgres]:
    with tempfile.TemporaryDirectory() as folder:
        (database := Postgres(Path(folder))).start()
        try:
            yield database
        finally:
            with contextlib.suppress(subprocess.CalledProcessError):
                database.stop()
