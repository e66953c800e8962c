"""A change to a result folder, made in a draft and then put in place whole or not at all."""

import logging
import os
import shutil
from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

from experiments.storage.contents import HANDOUTS, checksum, is_changed, write_checksums, written_in
from experiments.storage.inputs import Inputs
from experiments.storage.names import (
    CHECKSUMS,
    DRAFTS,
    MANIFEST,
    files_under,
)
from experiments.storage.swapping import free_aside, mend, swap
from scenarios.errors import listing

_OPENED_IN_EDITORS = (".csv", ".xlsx", ".toml", ".md", ".tex")
_UNRECORDED = (MANIFEST, "store/board/")
"""A board writes its journal in place, at every edit."""

log = logging.getLogger("quaysim")


def _copy(source: Path, target: Path, may_link: bool = False) -> None:
    """With its time. Files are only ever replaced, so a link is as good as a copy."""
    target.parent.mkdir(parents=True, exist_ok=True)
    if may_link:
        with suppress(OSError):
            os.link(source.resolve(), target)
            return
    shutil.copy2(source, target)


def discard(draft: Path) -> None:
    """Remove a draft, and the folders that were there only to hold it."""
    shutil.rmtree(draft, ignore_errors=True)
    with suppress(OSError):
        draft.parent.rmdir()
        draft.parents[1].rmdir()


class Revision:
    """Files are written to `path`, and `commit` moves them to `home`.

    It destroys only what quaysim wrote and nobody has changed since. Anything else that is in the
    way goes to a new folder `earlier-N`, and an input stops it.
    """

    def __init__(self, home: Path, path: Path, inputs: Inputs) -> None:
        mend(home)
        self.home, self.path, self.inputs = home, path, inputs
        self.written = written_in(home)
        self.outdated: set[str] = set()
        """The files that are to go, even if nothing takes their place."""
        self._archived: set[str] = set()
        self.carried: dict[str, str] = {}
        """The checksums of the files that the draft began with."""

    def carry(self, names: Iterable[str]) -> None:
        """Let the draft have some files as they are. One that is removed there goes at home too."""
        for name in names:
            if (self.home / name).is_file():
                _copy(self.home / name, self.path / name, may_link=name.startswith("store/"))
                self.carried[name] = checksum(self.path / name)

    def archive(self, names: Iterable[str]) -> None:
        """Let `earlier-N` have a copy of some files at home, whatever becomes of them."""
        self._archived |= {name for name in names if (self.home / name).is_file()}

    def is_changed(self, name: str) -> bool:
        """Whether a file at home is known not to be as quaysim wrote it."""
        return is_changed(self.home, name, self.written)

    def is_foreign(self, name: str) -> bool:
        """Whether there is a file at home that quaysim did not write."""
        return name not in self.written and (self.home / name).is_file()

    def _is_precious(self, name: str) -> bool:
        """Whether a file at home may hold a person's work."""
        if name not in self.written:
            return True
        if name.startswith("store/"):
            return False
        if self.written[name]:
            return self.is_changed(name)
        return name.endswith(_OPENED_IN_EDITORS)  # It is known by its name alone.

    def _set_aside(self, names: Collection[str]) -> str:
        aside = free_aside(self.home)
        for name in names:
            _copy(self.home / name, self.path / aside / name)
        return aside

    def _without_taken_names(self, made: dict[str, str]) -> dict[str, str]:
        wanted = [name for name in HANDOUTS if name in made]
        taken = {*filter(self.is_foreign, wanted), *self.inputs.among(self.home, wanted)}
        for name in sorted(taken):
            log.warning(f"{self.home / name} is your own file, so quaysim's was not written.")
        return {name: one for name, one in made.items() if name not in taken}

    def _differs(self, name: str, made: str) -> bool:
        return not (self.home / name).is_file() or checksum(self.home / name) != made

    def _record(self, made: Mapping[str, str], unwanted: Collection[str]) -> None:
        record = {name: one for name, one in self.written.items() if name not in unwanted}
        record.update(made)
        write_checksums(
            self.path, {name: record[name] for name in record if not name.startswith(_UNRECORDED)}
        )

    def commit(self, stores: Collection[str] = ()) -> None:
        """Put the draft in place. The folders `stores` are replaced as wholes, which is quick."""
        home, draft = self.home, self.path
        drafted = {name: checksum(draft / name) for name in files_under(draft)}
        made = {name: one for name, one in drafted.items() if one != self.carried.get(name)}
        made = self._without_taken_names(made)
        new = {name for name, one in made.items() if self._differs(name, one)}
        stored = {name for store in stores for name in files_under(home, store)}
        unwanted = {*self.outdated, *self.carried, *stored} - drafted.keys()
        self.inputs.spare(home, (new | (unwanted & stored)) - {MANIFEST})
        gone = unwanted - set(self.inputs.among(home, unwanted))
        self._record(made, unwanted)

        lost = (name for name in new | gone if (home / name).is_file())
        kept = {name for name in lost if self._is_precious(name)} | self._archived
        aside = self._set_aside(kept)
        in_stores = tuple(f"{store}/" for store in stores)
        # The first is the first to leave and the last to come: a manifest, if there is a new one.
        coming = sorted(
            (name for name in new if not name.startswith(in_stores)),
            key=lambda name: (name != MANIFEST, name),
        )
        coming += [name for name in (*stores, CHECKSUMS, aside) if (draft / name).exists()]
        going = [name for name in sorted(gone - stored) if (home / name).is_file()]
        swap(home, draft, coming, going + [store for store in stores if store not in coming])
        discard(draft)
        if self._archived:
            log.warning(f"The earlier results are kept in {home / aside}.")
        if moved := sorted(kept - self._archived):
            log.warning(
                f"These may hold your own work, and were moved to {home / aside}: {listing(moved)}."
            )


@contextmanager
def revising(home: Path) -> Iterator[Revision]:
    """A short change to a folder that is locked. It is committed unless the block raises."""
    revision = Revision(home, home / DRAFTS / "revision", Inputs())
    discard(revision.path)
    try:
        yield revision
        revision.commit()
    finally:
        discard(revision.path)
