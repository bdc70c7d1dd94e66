"""`reach serve`: claim the port and the data folder, publish FILE, load the kernels, run the workers."""

import gc
import importlib.util
import os
import resource
import signal
import socket
import sys
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, suppress
from functools import cache, partial

from app import logs
from app.jobs.messages import COMPILING
from app.jobs.side_compiler import SideCompiler
from app.problems import Problem
from app.server.seed import Seed
from app.server.supervisor import Supervisor
from app.settings import Settings
from app.store.folder import DataFolder, open_store, view_root
from app.store.local import LocalBackend
from app.store.manifest import read_manifest
from oracle_core import InvalidArgument
from oracle_core.internal import LabelOptions, Progress, ReadOptions, usable_cores

Tell = Callable[[str], None]

_BACKLOG = 2048


def serve(
    settings: Settings, read: ReadOptions, label: LabelOptions, *, progress: Progress, tell: Tell
) -> None:
    """Serve until SIGTERM or Ctrl-C. The port accepts no connection before FILE is live."""
    _check(settings, has_options=(read, label) != (ReadOptions(), LabelOptions()))
    seed = None if settings.file is None else Seed(settings.file, settings, read, label)
    logs.configure()
    signal.signal(signal.SIGTERM, _exit)
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # NumPy would start a thread a core, for nothing.
    _allow_many_files()
    if settings.workers > usable_cores():
        tell(f"Warning: {settings.workers} workers are more than the usable cores, {usable_cores()}.")

    side_compiler = SideCompiler()

    @cache
    def compiling() -> None:
        if usable_cores() > 1:
            side_compiler.start("queries")
        tell("Compiling the kernels for this machine. That happens once, and can take a minute.")

    def report(phase: str, done: float) -> None:
        if phase == COMPILING:
            compiling()
        progress(phase, done)

    folder = DataFolder(settings.data_dir)
    with _bind(settings.host, settings.port) as listener:
        folder.prepare()
        with folder.claim(), _checked(settings), closing(side_compiler):
            if seed is not None and not seed.is_published():
                seed.publish(report, tell)
                progress("done", 1.0)
            app = _load(settings, compiling)
            side_compiler.close()
            if settings.admin_token is None:
                folder.admin_token()
                tell(f"The admin token is in {folder.token_file}")
            _listen(listener, tell)
            Supervisor(settings, listener, app).run()


@contextmanager
def _checked(settings: Settings) -> Iterator[None]:
    """A damaged manifest or log is refused here, by name. While we hold the view, no worker looks again."""
    if settings.store is None:
        with closing(open_store(settings).view):
            yield
    else:  # An S3 client's threads would not survive the forks.
        read_manifest(LocalBackend(view_root(settings)))
        yield


def _exit(*_: object) -> None:
    raise SystemExit(0)


def _check(settings: Settings, *, has_options: bool) -> None:
    if has_options and settings.file is None:
        raise InvalidArgument("build options apply to FILE, and none was given; an upload brings its own")
    if settings.store is None:
        return
    if importlib.util.find_spec("obstore") is None:
        raise Problem("store_unavailable", "REACH_STORE needs the s3 extra: pip install 'reach-oracle[s3]'")
    if settings.read_only and settings.file is not None:
        raise Problem("read_only", "a replica with REACH_READ_ONLY cannot publish FILE to the shared store")
    from app.store.replica.s3_client import check_variables

    check_variables(os.environ)


def _allow_many_files() -> None:
    """Each connection and mapped version takes a descriptor, and the usual soft limit is 256 or 1,024."""
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    for wanted in hard, 10_240:  # The second is the most that macOS grants.
        with suppress(ValueError, OSError):
            resource.setrlimit(resource.RLIMIT_NOFILE, (max(soft, wanted), hard))
            break


def _load(settings: Settings, compiling: Callable[[], None]) -> Callable[[], object]:
    """Import and warm all that the workers need, once. A start does not wait for the changes to compile."""
    gc.disable()  # What is made here stays for good: looking for garbage in it only delays the start.
    sys.modules.setdefault("scipy", None)  # type: ignore[arg-type]  # Numba would load it, for nothing.
    try:
        from app.http.application import create_app
        from oracle_core.internal.querying import if_cached, prepare_changes, prepare_queries

        if not if_cached(prepare_queries):
            compiling()
            prepare_queries()
        if_cached(prepare_changes)
    finally:
        gc.freeze()
        gc.enable()
    return partial(create_app, settings)


def _bind(host: str, port: int) -> socket.socket:
    listener = socket.socket(socket.AF_INET6 if ":" in host else socket.AF_INET)
    try:
        listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        listener.bind((host, port))
    except (OSError, TypeError) as error:
        listener.close()
        raise _cannot_listen(host, port, error) from None
    return listener


def _listen(listener: socket.socket, tell: Tell) -> None:
    host, port = listener.getsockname()[:2]
    try:
        listener.listen(_BACKLOG)
    except OSError as error:
        raise _cannot_listen(host, port, error) from None
    tell(f"Serving on http://{f'[{host}]' if ':' in host else host}:{port}")


def _cannot_listen(host: str, port: int, error: Exception) -> InvalidArgument:
    cause = getattr(error, "strerror", None) or error
    return InvalidArgument(f"cannot listen on {host!r}, port {port}: {cause}; see --host and --port")
