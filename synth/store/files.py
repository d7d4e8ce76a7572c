"""Writing files so that a crash or a full disk never leaves half of one."""

import errno
import os
from contextlib import suppress
from pathlib import Path

from objectives.errors import InputError


def write_atomically(path: Path, content: str | bytes) -> Path:
    """Replace `path` in one step: a reader finds the old file whole, or the new one."""
    draft = path.with_name(f".{path.name}.{os.getpid()}.tmp")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with draft.open("wb") as file:
            file.write(content.encode() if isinstance(content, str) else content)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    except OSError as error:
        raise cannot_write(path, error) from None
    finally:
        with suppress(OSError):
            draft.unlink()
    return path


def cannot_write(path: Path, error: OSError) -> InputError:
    """The message for a file that could not be written."""
    full = error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
    mend = (
        "The disk is full: free some space and run the command again. What was stored before is kept."
        if full
        else "Choose a folder that you can write to, or close the program that holds the file."
    )
    return InputError(f"cannot be written ({error.strerror}). {mend}", file=str(path))
