"""What the tests of the command share: a working folder that holds the examples, and ways to run tdx."""

import os
import pty
import select
import shutil
import subprocess
import tempfile
import unittest
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
TDX = os.path.abspath(os.environ["TDX"])
PATIENCE = 60  # seconds; it only keeps a broken command from hanging the tests
XS = "xmlns:xs='http://www.w3.org/2001/XMLSchema'"
XSI = "xmlns:xsi='http://www.w3.org/2001/XMLSchema-instance'"
CHECK_C = f"cc -fsyntax-only -Wall -Werror -Wno-unused-function -I. -I'{ROOT}/include'"


def environment(**changes: str) -> dict[str, str]:
    kept = {
        name: value for name, value in os.environ.items() if name not in ("NO_COLOR", "XML_CATALOG_FILES")
    }
    return {**kept, "TERM": "xterm", "PATH": f"{Path(TDX).parent}:{os.environ['PATH']}", **changes}


def read_some(descriptor: int) -> bytes:
    """What a pipe or terminal has next; nothing at its end."""
    if not select.select([descriptor], [], [], PATIENCE)[0]:
        raise TimeoutError("tdx wrote nothing")
    try:
        return os.read(descriptor, 65536)
    except OSError:  # how a terminal ends
        return b""


def write(path: str, content: str | bytes) -> None:
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    Path(path).write_bytes(content.encode() if isinstance(content, str) else content)


class CommandTest(unittest.TestCase):
    def setUp(self) -> None:
        folder = tempfile.mkdtemp()
        self.addCleanup(shutil.rmtree, folder)
        self.addCleanup(os.chdir, os.getcwd())
        os.chdir(folder)
        for name in ("orders.xsd", "orders.xml", "faulty.xml"):
            shutil.copy(ROOT / "examples" / name, name)

    def shell(self, script: str, code: int = 0, stdin: str = "", **variables: str) -> tuple[str, str]:
        """Runs a line of bash, checks its exit code, and gives its standard output and standard error."""
        done = subprocess.run(
            ["bash", "-o", "pipefail", "-c", script],
            input=stdin.encode(),
            capture_output=True,
            timeout=PATIENCE,
            env=environment(**variables),
            check=False,
        )
        self.assertEqual(done.returncode, code, f"{script}\n{done.stderr.decode(errors='replace')}")
        self.assertNotIn(b"Sanitizer", done.stderr)
        return done.stdout.decode(), done.stderr.decode()

    def start(
        self, *arguments: str, stderr: int = subprocess.PIPE, **variables: str
    ) -> subprocess.Popen[bytes]:
        process = subprocess.Popen(
            [TDX, *arguments],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=stderr,
            bufsize=0,
            env=environment(**variables),
        )
        self.addCleanup(process.__exit__, None, None, None)
        self.addCleanup(process.kill)
        return process

    def start_on_terminal(self, *arguments: str, **variables: str) -> tuple[subprocess.Popen[bytes], int]:
        """Also gives the descriptor from which its standard error can be read."""
        screen, terminal = pty.openpty()
        self.addCleanup(os.close, screen)
        process = self.start(*arguments, stderr=terminal, **variables)
        os.close(terminal)
        return process, screen
