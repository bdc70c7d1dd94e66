"""On a first start, another process compiles kernels into the cache.

It only saves time: what it fails to leave there is compiled by whoever needs it.
"""

import gc
import os
import subprocess
import sys
import threading
from typing import Literal


class SideCompiler:
    def __init__(self) -> None:
        self._process: subprocess.Popen[bytes] | None = None

    def start(self, kernels: Literal["queries", "changes"]) -> None:
        command, silent = [sys.executable, "-P", "-m", __name__, kernels], subprocess.DEVNULL
        self._process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=silent, stderr=silent)

    def reap(self) -> None:
        if self._process and self._process.poll() is not None:
            self.close()

    def close(self) -> None:
        process, self._process = self._process, None
        if process:
            process.kill()
            process.communicate()


def _exit_with_service() -> None:
    os.read(0, 1)
    os._exit(1)


if __name__ == "__main__":
    gc.disable()
    threading.Thread(target=_exit_with_service, daemon=True).start()
    from oracle_core.internal.querying import prepare_changes, prepare_queries

    if sys.argv[1] == "queries":
        prepare_queries(backward=True)
    else:
        prepare_changes()
