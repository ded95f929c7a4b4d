"""What the kinds share: a file by its path, or one that lasts as long as its object."""

from __future__ import annotations

import contextlib
import os
import tempfile
import warnings
import weakref
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar

from . import _native
from ._settings import Options, StrPath, complete, open_file

if TYPE_CHECKING:
    from typing_extensions import Self, Unpack

Recipe = tuple[Callable[..., Any], tuple[Any, ...]]


def verify(path: StrPath) -> list[str]:
    """Reads a whole file of any kind and lists its faults, which for a sound file are none."""
    return open_file(path).verify()


def stamp(path: StrPath) -> tuple[int, int]:
    """What tells a file from the one that replaces it, on any machine."""
    status = os.stat(path)
    return status.st_size, status.st_mtime_ns


class Scratch:
    """A temporary file, removed with its last user."""

    def __init__(self, folder: StrPath | None) -> None:
        descriptor, name = tempfile.mkstemp(".bsk", "boskage-", folder)
        os.close(descriptor)
        self.path = Path(name)
        weakref.finalize(self, self._remove, name, os.getpid())

    @staticmethod
    def _remove(name: str, owner: int) -> None:
        # A forked child has the object too, and must leave the file to its parent.
        if os.getpid() == owner:
            with contextlib.suppress(OSError):
                os.remove(name)


class Stored:
    """An object that is read from a file. The file is closed with its last user."""

    _KIND: ClassVar[str]

    path: Path | None = None
    """The file that holds this very object; None for a temporary result, a part or a view."""
    _scratch: Scratch | None = None
    _recipe: Recipe | None = None

    def __init__(self, path: StrPath) -> None:
        """Opens a file, and reads its header alone."""
        self._stamp = stamp(path)
        self._open(open_file(path))
        self.path = Path(path).absolute()

    def _open(self, file: _native.File) -> None:
        raise NotImplementedError

    @classmethod
    def convert(
        cls, source: StrPath, path: StrPath | None = None, **options: Unpack[Options]
    ) -> Self:
        """Builds from another tool's file, as the command's `build` does. Its notes warn."""
        notes: list[str] = []
        built = cls._write(
            lambda *target: notes.extend(_native.convert(cls._KIND, source, *target)), path, options
        )
        for note in notes:
            warnings.warn(note, stacklevel=2)
        return built

    @classmethod
    def _write(
        cls, write: Callable[[StrPath, Options], object], path: StrPath | None, options: Options
    ) -> Self:
        options = complete(options)
        if path is not None:
            write(path, options)
            return cls(path)
        scratch = Scratch(options["tmp_dir"])
        write(scratch.path, options)
        written = cls(scratch.path)
        written.path, written._scratch = None, scratch
        return written

    @classmethod
    def _from_bytes(cls, content: bytes) -> Self:
        return cls._write(lambda path, _: Path(path).write_bytes(content), None, {})

    @classmethod
    def _derived(cls, recipe: Recipe) -> Self:
        """An object that has no file of its own. Its caller fills it in."""
        derived = cls.__new__(cls)
        derived._recipe = recipe
        return derived

    def __reduce__(self) -> Recipe:
        """By path. A temporary result, whose file may be gone by then, travels by content."""
        if self._scratch is not None:
            return type(self)._from_bytes, (self._scratch.path.read_bytes(),)
        return self._recipe or (type(self), (self.path,))

    def __copy__(self) -> Self:
        return self

    def __deepcopy__(self, memo: object) -> Self:
        return self

    def _describe(self, facts: str) -> str:
        place = "" if self.path is None else f" {str(self.path)!r}"
        return f"<boskage.{type(self).__name__}{place}: {facts}>"
