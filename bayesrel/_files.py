"""Find the files that ship with the package, and write files whole or not at all."""

import os
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from bayesrel.errors import InputError


def shipped(folder: str) -> Path:
    """Return ``priors`` or ``examples``: inside an installed wheel, or beside the package in a checkout."""
    package = Path(__file__).parent
    return package / "_shipped" / folder if (package / "_shipped").is_dir() else package.parent / folder


@contextmanager
def atomic(path: str | Path) -> Iterator[Path]:
    """Yield a scratch path to write to, which takes the place of ``path`` only once it is complete."""
    path = Path(path)
    scratch = path.with_name(f".{uuid.uuid4().hex}.part")
    try:
        yield scratch
        with scratch.open("rb+") as file:
            os.fsync(file.fileno())
        scratch.replace(path)
    except OSError as error:
        cause = error.strerror or str(error)
        raise InputError(f"Cannot write {path}: {cause}. Check the folder and its free space.") from error
    finally:
        with suppress(OSError):
            scratch.unlink()
