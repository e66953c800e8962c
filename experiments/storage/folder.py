"""A result folder: its lock, its draft, and the rule that experiments are never mixed."""

import itertools
import logging
import re
import shutil
import tempfile
from collections.abc import Collection, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

import filelock

from experiments.storage.contents import HANDOUTS, checksum
from experiments.storage.damage import SUMMARIES, damaged_results
from experiments.storage.digests import digest
from experiments.storage.files import write_file
from experiments.storage.gangs import GANGS
from experiments.storage.inputs import Inputs, is_same, refuse_to_overwrite
from experiments.storage.manifest import (
    ALONE,
    differences,
    held_parts,
    new_manifest,
    parts_in,
    read_manifest,
    write_manifest,
)
from experiments.storage.names import (
    DRAFTS,
    FAILURES,
    FITTED,
    MADE_BY,
    MANIFEST,
    RECIPES,
    RECORD,
    REPORT,
    REPORT_PAGE,
    TABLES,
    WITH_A_PLAN,
    belongs_to,
    files_under,
    is_editable,
    is_table,
    names_in,
)
from experiments.storage.plans import is_a_plan, load_front
from experiments.storage.recipes.asked import what_was_asked
from experiments.storage.recipes.recipe import RECIPE, recipe_files
from experiments.storage.records import write_record
from experiments.storage.revision import Revision, discard, revising
from experiments.storage.shift_book import SHIFT_BOOK
from experiments.storage.splits import SPLIT
from experiments.storage.timetable import TIMETABLE
from experiments.storage.workbook import WORKBOOK, write_workbook
from scenarios import InputError, Quay, Scenario
from scenarios.errors import listing
from scenarios.files_read import files_read
from scenarios.morning.known import record_of
from scenarios.reading.tables.daily_files import would_be_daily_files

log = logging.getLogger("quaysim")


def _draft_of(home: Path, manifest: Mapping[str, Any], parts: Mapping[str, Any]) -> Path:
    """Each experiment has its own, so one that was stopped can be resumed after any other."""
    identity = manifest["scenario"], manifest["seed"], manifest["packages"]["quaysim"], parts
    return home / DRAFTS / digest(identity)[:10]


def default_folder(scenario: Scenario, seed: int, parts: Mapping[str, Any]) -> Path:
    """results/NAME; or, if another experiment is there, results/NAME-2 and so on."""

    def will_do(path: Path) -> bool:
        if not path.exists() or not differences(path, scenario, seed, parts):
            return True
        if "board" in parts and parts_in(path) == parts:  # Another scenario is only news to it.
            return True
        is_empty = path.is_dir() and {one.name for one in path.iterdir()} <= {".lock"}
        is_begun = _draft_of(path, new_manifest(scenario, seed), parts).exists()
        return is_empty or (is_begun and not (path / MANIFEST).exists())

    name = re.sub(r"[^\w-]+", "-", scenario.name)[:80].strip("-") or "scenario"
    name += "".join(f"-{part}" for part in ALONE if part in parts)
    names = itertools.chain([name], (f"{name}-{number}" for number in itertools.count(2)))
    return next(filter(will_do, (Path("results", one) for one in names)))


def reported_from(revision: Revision) -> list[str]:
    """The files at home that a report or a workbook is made from."""
    return [
        name
        for name in revision.written
        if is_table(name) or is_editable(name) or name in (*SUMMARIES, TIMETABLE)
    ]


class Folder(Revision):
    """The results of one scenario and seed, locked for this process.

    While it is open, `path` is a draft that has the results which stay. Afterwards it is `home`.
    """

    def __init__(self, home: Path, scenario: Scenario, seed: int, temporary: bool) -> None:
        super().__init__(home, home, Inputs(scenario.files))
        self.scenario, self.seed, self.temporary = scenario, seed, temporary
        self.manifest = new_manifest(scenario, seed)
        self.by_own_code: set[str] = set()
        """The parts that this command makes with a user's code."""
        self._stores: list[str] = []
        self._recipe: dict[str, bytes] = {}
        """This command's, as its files were when it began."""

    @property
    def report(self) -> Path:
        """Where the report is, once the folder is closed."""
        return self.home / REPORT_PAGE

    def store(self, part: str) -> Path:
        """Where a part keeps what it needs to resume, and what the report needs."""
        return self.path / "store" / part

    def _conflicts(self, parts: Mapping[str, Any], force: bool) -> dict[str, list[str]]:
        """How these parts differ from what is stored. Without force, any difference is refused."""
        if not (self.home / MANIFEST).exists():
            return {}
        conflicts = differences(self.home, self.scenario, self.seed, parts)
        if conflicts and not force:
            read_manifest(self.home)  # One that is damaged is named as that.
            keys = listing(key for keys in conflicts.values() for key in keys)
            raise InputError(
                f"{self.home} holds a different experiment (it differs in: {keys}). "
                "Give another --out, or --force to replace it."
            )
        return conflicts

    def _take_up_manifest(self) -> None:
        stored = read_manifest(self.home)
        self.manifest |= stored | {
            "parts": held_parts(self.home, stored),
            "workload_unit": self.manifest["workload_unit"] or stored["workload_unit"],
            "assumed": list(dict.fromkeys([*stored["assumed"], *self.manifest["assumed"]])),
        }
        self.manifest["scenario_digest"] = digest(self.manifest["scenario"])
        if self.scenario.quay.shifts != Quay.shifts:
            self.manifest["shifts"] = self.scenario.quay.shifts

    def _files_of(self, parts: Collection[str]) -> list[str]:
        """The files at home that have the names which these parts give theirs."""
        stored = (name for part in parts for name in files_under(self.home, f"store/{part}"))
        names = (one for one in names_in(self.home) if any(belongs_to(one, part) for part in parts))
        return [*names, *stored]

    def _refuse_to_destroy(self, parts: Collection[str], kept: list[str], force: bool) -> None:
        """Stop now, and not after the work, if an input or a user's file is in its way."""
        home, new = self.home, [part for part in parts if part not in kept]
        if would_be_daily_files(self.scenario.reading.get("calls"), home):
            raise InputError(f"results in {home} would be read as daily lists. Give another --out.")
        reports = list(filter(REPORT.fullmatch, names_in(home)))
        rewritten = [name for name in self._files_of(parts) if is_table(name)]
        in_the_way = {*self._files_of(new), *rewritten, *reports}
        self.inputs.spare(home, sorted(in_the_way))
        taken = self._files_of(new) if MANIFEST in self.written else self._files_of(new) + reports
        refuse_to_overwrite([home / name for name in taken if self.is_foreign(name)], force)

    def _users_fits(self) -> list[str]:
        """A fitted scenario and its table are the user's, once either is edited or is an input."""
        pairs = {
            name: found[1] for name in names_in(self.home) if (found := FITTED.fullmatch(name))
        }
        sources = {checksum(path) for path in self.inputs.paths if pairs and path.is_file()}
        read = self.inputs.among(self.home, pairs)

        def is_the_users(name: str) -> bool:
            if name in read or name not in self.written:
                return True
            if known := self.written[name]:
                return checksum(self.home / name) != known
            return checksum(self.home / name) not in sources  # Or it is a copy of today's log.

        stems = {stem for name, stem in pairs.items() if is_the_users(name)}
        return [name for name, stem in pairs.items() if stem in stems]

    def _empty_the_draft(self, parts: Collection[str]) -> list[str]:
        """Keep only these parts' stores, from a run that was stopped. Returns those that it has."""
        if not (self.path / MANIFEST).exists():  # That is written once a draft has all it needs.
            discard(self.path)
        resumed = [part for part in parts if self.store(part).exists()]
        stay = self.path / MANIFEST, self.path / "store", *map(self.store, resumed)
        for path in {*self.path.glob("*"), *self.path.glob("store/*")}.difference(stay):
            if path.is_dir():
                shutil.rmtree(path)
            else:
                path.unlink()
        return resumed

    def _carry_its_store(self, part: str) -> None:
        """What is damaged stays behind, and so is made again."""
        names = [name for name in self.written if name.startswith(f"store/{part}/")]
        for name in names:
            if self.is_changed(name):
                log.info(f"{self.home / name} is damaged or missing, so it is made again.")
            else:
                self.carry([name])

    def _carry_its_plans(self, part: str, force: bool) -> None:
        """An edited plan stays, unless it is forced out or is no longer a table of a plan."""
        plans = [name for name in self.written if is_editable(name, [part])]
        for name in plans:
            path = self.home / name
            is_edited = part != "board" and path.is_file() and self.is_changed(name)
            if not is_edited or self.inputs.among(self.home, [name]):
                self.carry([name])
            elif not force and is_a_plan(path, self.scenario):
                self.carry([name])
                log.warning(
                    f"{path} has been edited, and is kept. The figures are of the plan as it was "
                    "found, which --force writes again."
                )

    def _carry_beside(self, part: str) -> None:
        """Take another command's results, for a report of all that the folder holds."""
        if name := next(damaged_results(self.home, self.written, part), None):
            log.warning(
                f"{self.home / name} is damaged or missing, so a report leaves out the results "
                "that it belongs to. Run the command that made it again, which mends it."
            )
        else:
            self.carry(name for name in reported_from(self) if belongs_to(name, part))

    def _begin_the_draft(self, parts: Collection[str], kept: Collection[str], force: bool) -> None:
        """It gets no table of these parts, since those are all written again."""
        # A store that belongs with the plans at home comes from there, and from no stopped run.
        with_plans = {"front", "replan", "board"}.intersection(kept)
        resumed = self._empty_the_draft([part for part in parts if part not in with_plans])
        for part in kept:
            if part not in parts:
                self._carry_beside(part)
                continue
            self._carry_its_plans(part, force)
            if part not in resumed:
                self._carry_its_store(part)
        for name in (TIMETABLE, SPLIT, GANGS):
            if name in self.written.keys() - self.outdated and not self.is_changed(name):
                self.carry([name])
        self.save_manifest()

    def _outdate_all_but(self, parts: Collection[str]) -> None:
        """These parts' files stay, and so far the report does."""
        for name in self.written:
            is_shared = REPORT.fullmatch(name) or name in HANDOUTS
            if not (is_shared or any(belongs_to(name, part) for part in parts)):
                self.outdated.add(name)

    def outdate_the_report(self) -> None:
        """It goes, with what is handed out beside it, unless it is written again."""
        self.outdated |= {
            name
            for name in self.written
            if REPORT.fullmatch(name) or name in (TIMETABLE, SHIFT_BOOK, SPLIT, GANGS)
        }

    @property
    def has_report(self) -> bool:
        """Whether a report stays at home, which has to be brought up to date."""
        return REPORT_PAGE in self.written.keys() - self.outdated

    def _take_down_the_recipe(self, parts: Mapping[str, Any]) -> None:
        """A front that this command only adopts stays with the recipe that made it."""
        entries, earlier = self.manifest["parts"], self.manifest.get(MADE_BY)
        own = [part for part in parts if part != "front" or entries[part] == parts[part]]
        made_by = {
            part: number
            for part, number in (earlier.items() if isinstance(earlier, dict) else ())
            if part in entries and part not in own and type(number) is int
        }
        if (asked := what_was_asked()) and not (self.temporary or "board" in parts):
            number = max(made_by.values(), default=0) + 1
            files = recipe_files(asked, {*files_read(), *self.scenario.files}).items()
            self._recipe = {f"{RECIPES}/{number}/{name}": content for name, content in files}
            made_by |= dict.fromkeys(own, number)
        self.manifest[MADE_BY] = made_by

    def _keep_the_recipes(self) -> None:
        """This command's, and those of the parts that other commands have made."""
        for number in set(self.manifest[MADE_BY].values()):
            if f"{RECIPES}/{number}/{RECIPE}" not in self._recipe:
                self.carry(files_under(self.home, f"{RECIPES}/{number}"))
        for name, content in self._recipe.items():
            write_file(self.path / name, content)

    def claim(self, parts: Mapping[str, Any], force: bool, command: str | None) -> None:
        """Let these parts resume or join what is there. They replace it only by force."""
        conflicts = self._conflicts(parts, force)
        if "all" in conflicts:  # Otherwise the new manifest has the scenario of the old one.
            self.inputs.spare(self.home, [MANIFEST])
        elif (self.home / MANIFEST).exists():
            self._take_up_manifest()
        self.by_own_code = {part for part in parts if parts[part].get("own_code")}
        replaced = {*conflicts, *self.by_own_code, "board"} if force else set()
        entries = self.manifest["parts"]
        kept = [part for part in entries if part not in replaced]
        self._refuse_to_destroy(parts, kept, force)
        entries |= {part: entry for part, entry in parts.items() if part not in kept}
        self.manifest["commands"] |= {
            part: command for part in parts if command and (part != "front" or part not in kept)
        }
        self._take_down_the_recipe(parts)

        fits = self._users_fits()
        self.written = {name: one for name, one in self.written.items() if name not in fits}
        self._outdate_all_but([part for part in kept if part not in parts])
        stored = (name for name in self.outdated - {RECORD} if name.startswith("store/"))
        stores = {Path(name).parts[1] for name in stored}
        self._stores = [f"store/{part}" for part in sorted({*stores, *parts})]
        if conflicts or not kept:
            self.outdate_the_report()
        self.path = _draft_of(self.home, self.manifest, {part: entries[part] for part in parts})
        self._begin_the_draft(parts, kept, force)
        self.carry(fits)
        if set(kept) & {*WITH_A_PLAN} and RECORD in self.written and not self.is_changed(RECORD):
            self.carry([RECORD])

    def save_manifest(self, **entries: Any) -> None:
        """Write the manifest, with any entries that do not identify the experiment."""
        self.manifest |= entries
        write_manifest(self.path, self.manifest)

    def finish(self, force: bool) -> None:
        """Put the results in place. By force, the drafts of other experiments go too."""
        if wants_a_workbook(self, self.scenario):
            export_workbook(self.path)
        if self.manifest["parts"].keys() & WITH_A_PLAN and not (self.path / RECORD).exists():
            write_record(self.path, record_of(self.scenario))
        self._keep_the_recipes()
        self.commit(sorted({*self._stores, RECIPES}))
        if force:
            for draft in (self.home / DRAFTS).glob("*"):
                if not self.inputs.among(draft, files_under(draft)):
                    discard(draft)

    def give_up(self) -> None:
        """Leave the draft to be resumed, if it has gained anything, and say at home what failed."""
        if (failures := self.path / FAILURES).exists():
            with suppress(OSError, InputError), revising(self.home) as revision:
                write_file(revision.path / FAILURES, failures.read_bytes())
        elif set(files_under(self.path, "store")) <= self.carried.keys():
            discard(self.path)


def wants_a_workbook(revision: Revision, scenario: Scenario) -> bool:
    """If it has one already, or names that Excel would garble in a CSV file."""
    names = [*(call.vessel for call in scenario.every_call), *scenario.quay.berths]
    return WORKBOOK in revision.written or not "".join(names).isascii()


def export_workbook(path: Path) -> None:
    """Write a draft's tables, and the plans that its front picks, as a workbook."""
    front = load_front(path / "store" / "front" / "front.json")
    names = [
        "timetable",
        "gangs",
        *(f"plans/{point.name}" for point in front or () if point.pick),
        "plan",
    ]
    names += [name for part in TABLES.values() for name in part]
    tables = (path / f"{name}.csv" for name in dict.fromkeys(names))
    if there := list(filter(Path.exists, tables)):
        write_workbook(path / WORKBOOK, there)


@contextmanager
def locked(path: Path) -> Iterator[None]:
    """Hold a folder against other runs. The system lets go of it if this process dies."""
    if path.exists() and not path.is_dir():
        raise InputError(f"{path} is a file. Give a folder for the results.")
    path.mkdir(parents=True, exist_ok=True)
    lock = filelock.FileLock(path / ".lock", timeout=0)
    try:
        lock.acquire()
    except filelock.Timeout:
        raise InputError(
            f"{path} is in use by another run. Wait for it, or give another --out."
        ) from None
    try:
        yield
    finally:
        lock.release()


@contextmanager
def open_folder(
    out: str | Path | None,
    scenario: Scenario,
    seed: int,
    parts: Mapping[str, Any],
    force: bool = False,
    command: str | None = None,
    goes_on_from: Path | None = None,
) -> Iterator[Folder]:
    """The folder for an experiment's parts; a temporary one if `out` is None.

    Nothing changes there unless the block ends well. If it is the folder that a replan
    `goes_on_from`, all that it held is kept in `earlier-N`.
    """
    with ExitStack() as stack:
        home = Path(
            stack.enter_context(tempfile.TemporaryDirectory(prefix="quaysim-"))
            if out is None
            else out
        )
        stack.enter_context(locked(home))
        folder = Folder(home, scenario, seed, temporary=out is None)
        if goes_on_from and is_same(goes_on_from, home):
            folder.archive(folder.written)
            folder.inputs.release(home / MANIFEST, home / "plan.csv")
        folder.claim(parts, force, command)
        try:
            yield folder
            if not folder.temporary:
                folder.finish(force)
        except BaseException:
            folder.give_up()
            raise
        folder.path = home
