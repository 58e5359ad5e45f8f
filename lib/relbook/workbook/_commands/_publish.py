"""Puts finished results into a folder: all of them or none, and never over a user's own file."""

import json
import os
import shutil
import signal
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

from relbook._errors import InputError

MANIFEST = ".relbook-files.json"  # which files each command wrote, so that only those are replaced


def require_folder(out: Path) -> None:
    """Refuse, before any work is done, a place that cannot take the results."""
    existing = next(path for path in (out.absolute(), *out.absolute().parents) if path.exists())
    if not existing.is_dir():
        raise InputError(f"{existing} is a file. Name a folder for the results.")
    if not os.access(existing, os.W_OK):
        raise InputError(f"{existing} cannot be written to. Name another folder.")


def require_room(out: Path, root: Path, owner: str, names: list[str]) -> None:
    """Check a command's --out before it runs. `names` are files that it is sure to write."""
    require_folder(out)
    if out.resolve().is_relative_to((root / "reproductions").resolve()):
        raise InputError(
            f"{out} is in reproductions/, which only `relbook reproduce` writes. "
            "Name another folder."
        )
    _require_free(out, owner, names)


def _manifest(out: Path) -> dict[str, list[str]]:
    try:
        listed = json.loads((out / MANIFEST).read_bytes())
        inside = out.resolve()
        return {
            owner: [name for name in names if (out / name).resolve().is_relative_to(inside)]
            for owner, names in listed.items()
        }
    except (OSError, ValueError, TypeError, AttributeError):
        return {}


def _require_free(out: Path, owner: str, names: list[str]) -> None:
    """Refuse to replace a file that an earlier run of the same kind did not write."""
    listed = _manifest(out)
    for name in names:
        if (out / name).exists() and name not in listed.get(owner, ()):
            maker = next((f"`relbook {who}`" for who in listed if name in listed[who]), None)
            raise InputError(
                f"{out / name} is {f'a result of {maker}' if maker else 'not from an earlier run'}"
                ", and would be overwritten. Name another folder, or move that file."
            )


def publish(out: Path, staged: Mapping[str, Path]) -> None:
    """Replace what each owner (such as 'run actuator') wrote before with its staged folder."""
    listed = _manifest(out)
    files: dict[Path, Path | bytes | None] = {}
    for owner, folder in staged.items():
        new = {p.relative_to(folder).as_posix(): p for p in folder.rglob("*") if p.is_file()}
        _require_free(out, owner, list(new))
        files |= {out / name: None for name in listed.get(owner, ())}
        files |= {out / name: path for name, path in new.items()}
        listed[owner] = sorted(new)
    manifest = json.dumps(listed, indent=1, sort_keys=True) + "\n"
    replace({out / MANIFEST: manifest.encode()} | files)


def replace(files: Mapping[Path, Path | bytes | None]) -> list[Path]:
    """Give each target its new content, or remove it. A failure puts the old ones back.

    Gives the targets that have changed.
    """
    contents = {t: new.read_bytes() if isinstance(new, Path) else new for t, new in files.items()}
    changes = {t: new for t, new in contents.items() if not t.is_file() or t.read_bytes() != new}
    new = {target: target.with_name(f".staging-new-{target.name}") for target in changes}
    old = {target: target.with_name(f".staging-old-{target.name}") for target in changes}
    done: list[Path] = []
    with _uninterrupted():
        try:
            for target, source in changes.items():  # the slow part, where a disk can fill up
                target.parent.mkdir(parents=True, exist_ok=True)
                if source is not None:
                    new[target].write_bytes(source)
                if target.exists():
                    shutil.copyfile(target, old[target])
            for target, source in changes.items():
                if source is not None:
                    new[target].replace(target)
                else:
                    target.unlink(missing_ok=True)
                done.append(target)
        except OSError as error:
            for target in done:
                if old[target].exists():
                    old[target].replace(target)
                else:
                    target.unlink(missing_ok=True)
            raise InputError(f"Cannot write the results, so nothing was changed: {error}") from None
        finally:
            for leftover in (*new.values(), *old.values()):
                with suppress(OSError):
                    leftover.unlink()
    return done


@contextmanager
def _uninterrupted() -> Iterator[None]:
    """Hold back Ctrl-C and a polite kill until the block is over."""
    caught: list[int] = []
    handlers = {
        number: signal.signal(number, lambda got, _: caught.append(got))
        for number in (signal.SIGINT, signal.SIGTERM)
    }
    try:
        yield
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
    if caught:
        signal.raise_signal(caught[0])
