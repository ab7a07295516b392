"""Where the workflow's own files are, and how a study writes."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from tsdea.common.atomic import replacing
from tsdea.study.model import digest

PACKAGE = Path(__file__).resolve().parent.parent
# The folder of the Snakefile: inside an installed package, or else the root of a checkout.
HOME = PACKAGE / "_workflow" if (PACKAGE / "_workflow").is_dir() else PACKAGE.parent
WORKFLOW = HOME / "workflow"


def package_alone(under: Path) -> Path:
    """A folder from which another Python can import this package, and nothing that is installed beside it."""
    folder = under.absolute() / f"tsdea-{digest(str(PACKAGE))}"
    folder.mkdir(parents=True, exist_ok=True)
    with suppress(FileExistsError):
        (folder / PACKAGE.name).symlink_to(PACKAGE, target_is_directory=True)
    return folder


@contextmanager
def exclusive(path: Path) -> Iterator[None]:
    """Wait until no other process is making `path`, and keep them waiting. A lock dies with its process."""
    import fcntl  # Windows has none, and `tsdea reproduce` must get as far as saying so

    path.parent.mkdir(parents=True, exist_ok=True)
    lock = path.with_name(f".{path.name}.lock")
    with lock.open("a") as file:
        try:
            fcntl.flock(file, fcntl.LOCK_EX)
        except OSError as error:  # some cluster file systems have none; two copies of a run only waste time
            print(f"cannot lock {lock}: {error.strerror}; going on without", flush=True)
        yield
        # Only after a success: whoever then locks the old file or a new one finds that `path` is there.
        lock.unlink(missing_ok=True)


def write_text(path: Path, text: str) -> None:
    with replacing(path) as temporary:
        temporary.write_text(text, encoding="utf-8", newline="\n")
