"""The process's cache, and its defaults for writing."""

from __future__ import annotations

import os
from typing import TYPE_CHECKING, TypedDict

from . import _native

if TYPE_CHECKING:
    from typing_extensions import Unpack

StrPath = str | os.PathLike[str]


class Options(TypedDict, total=False):
    """The keywords of every call that writes a file or needs working memory. Sizes are bytes."""

    memory: int
    """Working memory, beyond which data spills to disk. 256 MiB."""
    threads: int
    """The most threads; 0, the default, is one for each core."""
    tmp_dir: StrPath | None
    """Where spills and results without a path go: by default beside the output, or else in the
    system's temporary folder."""
    page_size: int
    """A power of two from 512 to 1 MiB. 4,096."""
    share: bool
    """Whether a matrix stores a repeated subtree once. False."""
    max_output: int | None
    """The largest file to write. No limit."""


class _Settings:
    cache = _native.Cache(256 << 20)
    defaults = Options(
        memory=256 << 20, threads=0, tmp_dir=None, page_size=4096, share=False, max_output=None
    )


def configure(*, cache: int | None = None, **options: Unpack[Options]) -> None:
    """Sets the defaults of `options`, which operators such as `@` use as well.

    `cache` gives the files that are opened from now on a new cache of so many bytes. The first
    has 256 MiB.
    """
    _Settings.defaults = complete(options)
    if cache is not None:
        _Settings.cache = _native.Cache(cache)


def cache_stats() -> dict[str, int]:
    """The cache's `pages_read`, `cache_hits`, `evictions` and `cached_bytes`."""
    return _Settings.cache.stats()


def open_file(path: StrPath) -> _native.File:
    return _native.File(path, _Settings.cache)


def complete(options: Options) -> Options:
    if unknown := options.keys() - _Settings.defaults.keys():
        raise TypeError(f"{min(unknown)!r} is none of the options {', '.join(_Settings.defaults)}")
    return _Settings.defaults | options
