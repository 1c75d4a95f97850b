"""Running a command once, without a shell, and with a limit on what is kept of its output."""

import os
import selectors
import signal
import subprocess
import tempfile
from dataclasses import dataclass

from failbound.errors import SetupError

MOST_OUTPUT = 16 << 20


@dataclass(frozen=True)
class Exit:
    """How a command ended. `cut` says that it printed more than was kept."""

    status: int
    output: str
    errors: str
    cut: bool

    def __str__(self) -> str:
        last = self.errors.strip().splitlines()[-1:]
        return ": ".join([how_it_ended(self.status), *last])


def how_it_ended(status: int) -> str:
    """The words for a process's return code."""
    if status >= 0:
        return f"exited with status {status}"
    return f"was killed by signal {-status} ({signal.strsignal(-status)})"


def run_process(arguments: list[str], stdin: str) -> Exit:
    """Run the command to its end. The worker's parent keeps the time."""
    with tempfile.TemporaryFile() if stdin else open(os.devnull, "rb") as source:  # noqa: PTH123
        try:
            if stdin:
                source.write(stdin.encode())
                source.seek(0)
            process = subprocess.Popen(
                arguments, stdin=source, stdout=subprocess.PIPE, stderr=subprocess.PIPE
            )
        except (OSError, ValueError) as error:
            raise SetupError(f"cannot start the command {arguments[0]!r}: {error}") from None
    with process:
        output, errors = _drain(process)
    texts = (bytes(kept).decode(errors="backslashreplace") for kept in (output, errors[-2000:]))
    return Exit(process.returncode, next(texts), next(texts), len(output) > MOST_OUTPUT)


def _drain(process: "subprocess.Popen[bytes]") -> tuple[bytearray, bytearray]:
    """Read both pipes until they close, or the command has gone and left them to a daemon."""
    kept = (bytearray(), bytearray())
    with selectors.PollSelector() as selector:
        for pipe, buffer in zip((process.stdout, process.stderr), kept, strict=True):
            assert pipe is not None
            selector.register(pipe, selectors.EVENT_READ, buffer)
        while selector.get_map():
            gone = process.poll() is not None
            ready = selector.select(0 if gone else 0.05)
            if gone and not ready:
                break
            for key, _ in ready:
                if not (data := os.read(key.fd, 1 << 16)):
                    selector.unregister(key.fileobj)
                elif len(key.data) <= MOST_OUTPUT:
                    key.data.extend(data)
    return kept
