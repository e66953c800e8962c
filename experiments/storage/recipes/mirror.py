"""Copies of the user's files, laid out so that the paths in a command still lead to them."""

import os
import re
from collections.abc import Collection, Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

Parts = tuple[str, ...]


def _parts(path: Path) -> Parts:
    """The first is the drive, as a name that a folder can have."""
    plain = Path(os.path.normpath(path))
    return re.sub(r"\W+", "", plain.anchor) or "_", *plain.parts[1:]


def _folders_passed(path: Path) -> Iterator[Parts]:
    """A path with `..` needs folders that are not above its end."""
    yield _parts(path.parent)
    for folder in path.parents:
        if folder.name == "..":
            yield from (_parts(folder), _parts(folder.parent))


def _mention_of(folders: Iterable[str]) -> re.Pattern[str]:
    """One of them at the start of a path, in a word such as calls=/data/a.csv,/data/b.csv."""
    longest_first = sorted(folders, key=len, reverse=True)
    return re.compile(
        rf"""(?<![^=,\s"'\[])(?:{"|".join(map(re.escape, longest_first))})(?![^/\\,"'\]])"""
    )


def texts_in(data: Any) -> Iterator[str]:
    """All the keys and values in some JSON or TOML data that are text."""
    if isinstance(data, str):
        yield data
    elif isinstance(data, Mapping | list | tuple):
        for one in data.items() if isinstance(data, Mapping) else data:
            yield from texts_in(one)


def moved(text: str, folders: Mapping[str, Path]) -> str:
    """A text in which each of some folders has its new place."""
    if not folders:
        return text
    return _mention_of(folders).sub(lambda found: folders[found[0]].as_posix(), text)


class Mirror:
    """The smallest tree that holds some files and the working folder."""

    def __init__(self, files: Collection[Path], folders: Iterable[Path]) -> None:
        self._files = files
        passed = {one for file in files for one in _folders_passed(file)} | {*map(_parts, folders)}
        working = _parts(Path.cwd())
        self._depth = len(os.path.commonprefix([working, *passed]))  # noqa: RUF071
        used = {one[:depth] for one in passed for depth in range(len(one) + 1)}
        # A folder that leads to no file is nobody's business, so it loses its name.
        names = (name if working[: at + 1] in used else "_" for at, name in enumerate(working))
        self.working = "/".join([*names][self._depth :])
        self.folders = sorted({"/".join(one[self._depth :]) for one in passed} | {self.working})

    def place(self, path: Path) -> str:
        """Where a file or a folder lies in the tree."""
        return "/".join(_parts(path)[self._depth :])

    def named_in_full(self, texts: Iterable[str]) -> dict[str, str]:
        """The places of the folders that some texts give by an absolute path."""
        above = {one for file in self._files for one in file.parents}
        folders = {
            spelling: self.place(one)
            for one in above
            if one.name and len(_parts(one)) >= self._depth
            for spelling in (str(one), one.as_posix())
        }
        if not folders:
            return {}
        found = _mention_of(folders).findall
        return {one: folders[one] for one in sorted({one for text in texts for one in found(text)})}
