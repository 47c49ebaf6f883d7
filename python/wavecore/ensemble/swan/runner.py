"""Running SWAN once for each member and time."""

import hashlib
import os
import re
import shutil
import subprocess
import warnings
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import Executor, as_completed
from dataclasses import dataclass
from pathlib import Path

import pandas as pd
from tqdm import tqdm

from wavecore import _checks
from wavecore._files import replacing
from wavecore.ensemble.swan.results import Runs
from wavecore.ensemble.swan.template import MissingValueError, fill, has_fields
from wavecore.errors import ForecastWarning, InputError

MAX_RUNS = 200_000
# The marker shows that a folder is ours to empty. Once the run has finished, it holds a digest of
# the run's inputs.
_MARKER = ".wavecore-run"
_LOG = "swan.log"
_MEMBER_NAME = re.compile(r"\w[\w.-]{0,63}")


@dataclass(frozen=True)
class _Job:
    folder: Path
    commands: str
    files: tuple[Path, ...]
    digest: str
    program: str
    timeout: float

    def finished(self) -> bool:
        marker = self.folder / _MARKER
        return marker.is_file() and marker.read_text("latin-1") == self.digest


def _lines(folder: Path, pattern: str) -> Iterator[str]:
    for path in sorted(folder.glob(pattern)):
        with path.open(encoding="latin-1") as file:
            yield from (" ".join(line.split()) for line in file)


def _fault(folder: Path, code: int) -> str:
    """Say why a run failed, or "" if it did not. SWAN exits with 0 even after bad commands."""
    errors = [
        line
        for name in ("Errfile*", "PRINT*", _LOG)
        for line in _lines(folder, name)
        if re.search("error|No start of comp", line, re.IGNORECASE)
    ]
    fatal = any(re.search("(Severe|Terminating) error|No start of comp", line) for line in errors)
    if code == 0 and not fatal and (folder / "norm_end").exists():
        return ""
    ending = f"SWAN exited with code {code}" if code else "SWAN did not finish"
    return f"{ending}: {errors[0][:200]}" if errors else ending


def _execute(job: _Job) -> str:
    """Run one case in an empty folder. Return why it failed, or "" if it did not."""
    if job.folder.exists():
        shutil.rmtree(job.folder)
    job.folder.mkdir()
    (job.folder / _MARKER).touch()
    (job.folder / "INPUT").write_text(job.commands, "utf-8")
    copies = [Path(shutil.copyfile(path, job.folder / path.name)) for path in job.files]
    try:
        with (job.folder / _LOG).open("wb") as log:
            code = subprocess.run(
                [job.program],
                cwd=job.folder,
                # A build with gfortran otherwise loses its last messages when it fails.
                env={"GFORTRAN_UNBUFFERED_ALL": "y", **os.environ},
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                timeout=job.timeout,
                check=False,
            ).returncode
    except subprocess.TimeoutExpired:
        return f"SWAN was stopped at the time limit of {job.timeout:g} s"
    if fault := _fault(job.folder, code):
        return fault
    for copy in copies:
        copy.unlink(missing_ok=True)
    with replacing(job.folder / _MARKER) as temporary:
        temporary.write_text(job.digest)
    return ""


def _outcomes(jobs: Mapping[int, _Job], executor: Executor | None) -> Iterator[tuple[int, str]]:
    if executor is None:
        for row, job in jobs.items():
            try:
                yield row, _execute(job)
            except OSError as error:
                yield row, repr(error)
        return
    futures = {}
    try:
        for row, job in jobs.items():
            futures[executor.submit(_execute, job)] = row
        for future in as_completed(futures):
            failure = future.exception()
            yield futures[future], future.result() if failure is None else repr(failure)
    finally:
        for future in futures:
            future.cancel()


def _checked_cases(cases: pd.DataFrame) -> pd.DataFrame:
    if not isinstance(cases, pd.DataFrame) or not {"time", "member"} <= set(cases.columns):
        raise InputError("cases must be a DataFrame with time and member, as from make_members")
    _checks.integer("the number of cases", len(cases), most=MAX_RUNS)
    if not isinstance(cases["time"].dtype, pd.DatetimeTZDtype) or cases["time"].hasnans:
        raise InputError("cases['time'] must hold zone-aware times, with none missing")
    cases = cases.assign(time=cases["time"].dt.tz_convert("UTC"), member=cases["member"].map(str))
    for name in cases["member"].unique():
        if not _MEMBER_NAME.fullmatch(name):
            raise InputError(f"member {name!r} cannot name a folder: use letters, digits and . - _")
    return cases.reset_index(drop=True)


def _digests(files: Sequence[str | os.PathLike[str]]) -> dict[Path, str]:
    digests: dict[Path, str] = {}
    names = {"INPUT", _LOG, _MARKER}
    for each in [files] if isinstance(files, str | os.PathLike) else files:
        path = Path(each).absolute()
        if not path.is_file():
            raise InputError(f"files names {each}, which is not a file")
        if path.name in names:
            raise InputError(
                f"a run's folder would have two files named {path.name}: rename {each}"
            )
        names.add(path.name)
        with path.open("rb") as file:
            digests[path] = hashlib.file_digest(file, "sha256").hexdigest()
    return digests


def _jobs(
    commands: Mapping[int, str],
    folders: Sequence[Path],
    digests: Mapping[Path, str],
    program: str,
    timeout: float,
) -> dict[int, _Job]:
    by_name = {path.name: path for path in digests}
    named = {
        row: {by_name[word] for word in re.findall("'([^'\n]*)'", text) if word in by_name}
        for row, text in commands.items()
    }
    # A file that no command names, such as one in a list of files, may be needed by any run.
    shared = set(digests).difference(*named.values())
    jobs = {}
    for row, text in commands.items():
        files = tuple(sorted(named[row] | shared, key=lambda path: path.name))
        inputs = "\0".join([text, *(path.name + digests[path] for path in files)])
        digest = hashlib.sha256(inputs.encode()).hexdigest()
        jobs[row] = _Job(folders[row], text, files, digest, program, timeout)
    return jobs


def _folders(root: Path, cases: pd.DataFrame) -> list[Path]:
    names = cases["time"].dt.strftime("%Y%m%dT%H%M%S-") + cases["member"]
    if (repeated := names.str.casefold().duplicated()).any():
        raise InputError(
            f"cases has {names[repeated].iloc[0]} twice: give each time and member once"
        )
    folders = [root / name for name in names]
    for path in folders:
        if (
            path.exists()
            and not (path / _MARKER).exists()
            and (path.is_file() or any(path.iterdir()))
        ):
            raise InputError(f"{path} exists and is not one of wavecore's runs: use another folder")
    return folders


def run(
    template: str,
    cases: pd.DataFrame,
    folder: str | os.PathLike[str],
    *,
    files: Sequence[str | os.PathLike[str]] = (),
    executable: str | os.PathLike[str] = "swan.exe",
    timeout: float = 3600,
    executor: Executor | None = None,
) -> Runs:
    """Run SWAN on each case, in a folder of its own.

    A run that has finished with the same commands and files is kept, so a second call does only
    what is left. Failures get one `ForecastWarning`, and are listed in `Runs.failures`.

    Parameters
    ----------
    template : str
        The text of an INPUT file, in which ``{hs}`` or ``{hs:.2f}`` stands for that column of
        `cases`. A time is written as 20240131.060000, in UTC.
    cases : DataFrame
        One row for each run, with ``time`` and ``member``, as from `make_members`.
    folder : path-like
        Where the runs' folders go. It is made if need be.
    files : list of path-like
        Input files, such as the bathymetry. They are copied beside INPUT while it runs.
    executable : path-like
        SWAN itself, by path or by its name on the PATH. It is started without a shell.
    timeout : float
        Seconds after which a run is stopped, and counts as failed.
    executor : concurrent.futures.Executor, optional
        Runs cases side by side. Threads are enough; a cluster needs a shared file system.
    """
    if not isinstance(template, str) or not has_fields(template):
        raise InputError(
            "template must be the text of an INPUT file, with fields such as {hs}: "
            "for a file, pass Path(name).read_text()"
        )
    cases, timeout = _checked_cases(cases), _checks.positive("timeout", timeout, most=2e6)
    program = shutil.which(executable)
    if program is None:
        raise InputError(
            f"cannot find the program {os.fspath(executable)}: install SWAN, as with `micromamba "
            "create -p DIR -c conda-forge swan`, and pass executable='DIR/bin/swan.exe'"
        )
    root = Path(folder).absolute()
    folders = _folders(root, cases)
    commands, status, reasons = {}, ["kept"] * len(cases), [""] * len(cases)
    for row, case in enumerate(cases.to_dict("records")):
        try:
            commands[row] = fill(template, case)
        except MissingValueError as error:
            status[row], reasons[row] = "failed", str(error)
    jobs = _jobs(commands, folders, _digests(files), os.path.abspath(program), timeout)
    left = {row: job for row, job in jobs.items() if not job.finished()}
    root.mkdir(parents=True, exist_ok=True)
    for row, reason in tqdm(
        _outcomes(left, executor), "SWAN", len(left), unit="run", delay=1, disable=None
    ):
        status[row], reasons[row] = "failed" if reason else "ran", reason
    runs = Runs(
        pd.DatetimeIndex(cases["time"]).unique().sort_values(),
        cases["member"].unique().tolist(),
        cases[["time", "member"]].assign(
            folder=list(map(str, folders)), status=status, reason=reasons
        ),
    )
    if len(failures := runs.failures):
        first = failures.iloc[0]
        message = (
            f"{len(failures)} of {len(cases)} SWAN runs failed and are left out. "
            f"The first is {first['folder']}: {first['reason']}"
        )
        warnings.warn(message, ForecastWarning, stacklevel=2)
    return runs
