"""A study's finished batches on disk: settings in JSON, and plain arrays with no pickle."""

import io
import json
import math
import os
import warnings
import zipfile
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, Self

import numpy as np

from ..errors import EvtmeanWarning, InputError
from ..files import DRAFT_SUFFIX, make_folder, write_whole
from .design import Scenario
from .execution import Task
from .runs import FIELDS, Runs, run_batch
from .tally import Tally

FORMAT = "evtmean study"
VERSION = 1
_MANIFEST = "study.json"
_TRIAL_SAMPLES = 3
# Release 0.1 did not record the version of the default's model.
_FIRST_MODEL = 1
# Numbers that are computed may differ in their last digits on another machine.
_COMPUTED = ("truth", "heaviest", "trial")
_LAYOUT = {
    "measure": str,
    "scenarios": [
        {"law": str, "n": int, "replicates": int, "batch_size": int, "seed": int}
        | {"truth": float, "heaviest": float, "confidence_level": float}
        | {"cells": [{"estimator": str, "k": int | None, "rule": str}]}
    ],
}


class Checkpoint:
    """A folder with ``study.json`` and one ``batch-SCENARIO-BATCH.npz`` for each finished batch."""

    def __init__(self, folder: Path, study: dict[str, Any]) -> None:
        self.folder, self.study = folder, study
        self._outdated: list[str] = []

    @classmethod
    def existing(cls, folder: Any) -> Self:
        path = _as_path(folder) / _MANIFEST
        try:
            saved = json.loads(path.read_text(encoding="utf-8"))
            if saved["format"] != FORMAT:
                raise ValueError("it is of another format")
            if saved["version"] > VERSION:
                raise InputError(
                    f"{path} has format version {saved['version']}, and this release reads up to {VERSION}. "
                    "Upgrade evtmean."
                )
            study = _with_computed(saved["study"], float)
            _check_layout(study, _LAYOUT, "study")
            return cls(path.parent, study)
        except InputError:
            raise
        except (OSError, ValueError, KeyError, TypeError, AttributeError) as error:
            raise InputError(f"{path} is not a saved study ({error}). Name a checkpoint's folder.") from None

    @classmethod
    def open(cls, folder: Any, measure: str, scenarios: Sequence[Scenario]) -> Self:
        """Resume the study in ``folder`` if it is this one, or start it there."""
        folder = _as_path(folder)
        study = {"measure": measure, "scenarios": [_with_trial(scenario) for scenario in scenarios]}
        if (folder / _MANIFEST).exists():
            saved = cls.existing(folder)
            saved._set_aside_outdated(study, scenarios)
            if difference := next(_differences(saved.study, study, "study"), None):
                raise InputError(
                    f"{folder} holds a different study: {difference}. Use its settings, or another folder."
                )
            return saved
        if folder.is_file() or any(path.suffix != DRAFT_SUFFIX for path in folder.glob("*")):
            raise InputError(f"{folder} exists, and is not a saved study. Name a new or an empty folder.")
        # Strict JSON has no infinity, so computed numbers are stored as text.
        manifest = {"format": FORMAT, "version": VERSION, "study": _with_computed(study, repr)}
        make_folder(folder)
        write_whole(folder / _MANIFEST, json.dumps(manifest, indent=1, allow_nan=False))
        return cls(folder, study)

    def _set_aside_outdated(self, study: dict[str, Any], scenarios: Sequence[Scenario]) -> None:
        """Note the cells whose estimator the package itself has changed. Their trials need not agree."""
        estimators = (cell.estimator for scenario in scenarios for cell in scenario.cells)
        for saved, given, estimator in zip(_cells(self.study), _cells(study), estimators, strict=False):
            model, earlier = given.pop("model"), saved.get("model", _FIRST_MODEL)
            if model and earlier and model != earlier:
                origin = f"version {earlier} of the default's model, and this release has version {model}"
            elif estimator.is_formula and "model" not in saved:
                origin = "release 0.1, in which a formula had no interval and passed through its poles"
            else:
                continue
            self._outdated.append(f"{self.folder} holds runs of {given['estimator']} by {origin}.")
            del given["trial"]

    def check_versions(self, *, is_finished: bool) -> None:
        """Outdated runs may be read, but never added to."""
        if self._outdated and not is_finished:
            raise InputError(
                f"{self._outdated[0]} Resuming would mix the two. Run the study in another folder; "
                "load_study still reads what this one holds."
            )
        if self._outdated:
            remedy = "The table is the saved one. For new runs, use another folder."
            warnings.warn(f"{self._outdated[0]} {remedy}", EvtmeanWarning, stacklevel=3)

    def _path(self, task: Task) -> Path:
        return self.folder / f"batch-{task.scenario}-{task.batch}.npz"

    def save(self, task: Task, cells: Sequence[Runs]) -> None:
        remarks = [{"failures": runs.failures, "notes": runs.notes, "form": runs.form} for runs in cells]
        content = io.BytesIO()
        text = np.frombuffer(json.dumps(remarks).encode(), dtype=np.uint8)
        np.savez(content, values=np.stack([runs.values for runs in cells]), remarks=text)
        write_whole(self._path(task), content.getvalue())

    def load(self, task: Task) -> list[Runs] | None:
        """Return a batch, or None if it is not finished."""
        path = self._path(task)
        if not path.exists():
            return None
        shape = (len(self.study["scenarios"][task.scenario]["cells"]), len(FIELDS), task.size)
        try:
            with path.open("rb") as file, np.load(file, allow_pickle=False) as saved:
                values, remarks = saved["values"], json.loads(saved["remarks"].tobytes())
            if values.shape == shape and values.dtype.kind == "f":
                return [_runs(each, **said) for each, said in zip(values, remarks, strict=True)]
        except (OSError, ValueError, KeyError, TypeError, EOFError, zipfile.BadZipFile):
            pass
        warnings.warn(f"{path} is damaged, so it counts as unfinished.", EvtmeanWarning, stacklevel=2)
        return None


def _cells(study: dict[str, Any]) -> Iterator[dict[str, Any]]:
    return (cell for scenario in study["scenarios"] for cell in scenario["cells"])


def _runs(values: Any, failures: list[Any], notes: list[Any], form: str) -> Runs:
    return Runs(values, [Tally(*each) for each in failures], [Tally(*each) for each in notes], form)


def _check_layout(value: Any, layout: Any, key: str) -> None:
    kind: Any = type(layout) if isinstance(layout, dict | list) else layout
    if not isinstance(value, kind):
        raise ValueError(f"its {key} is missing or damaged")
    if isinstance(layout, dict):
        for name, inner in layout.items():
            _check_layout(value.get(name), inner, name)
    elif isinstance(layout, list):
        for item in value:
            _check_layout(item, layout[0], key)


def _as_path(folder: Any) -> Path:
    if not isinstance(folder, str | os.PathLike) or not os.fspath(folder):
        raise InputError(f"checkpoint={folder!r:.60} must be the name of a folder.")
    return Path(folder).expanduser()


def _with_trial(scenario: Scenario) -> dict[str, Any]:
    """Add each cell's results on a few samples: no name shows that a function or its inputs have changed."""
    settings = scenario.describe()
    for cell, runs in zip(settings["cells"], run_batch(scenario, 0, _TRIAL_SAMPLES), strict=True):
        cell["trial"] = runs.values[:3].ravel().tolist()
        cell["model"] = runs.model
    return settings


def _with_computed(value: Any, convert: Any, key: str = "") -> Any:
    if isinstance(value, dict):
        return {name: _with_computed(item, convert, name) for name, item in value.items()}
    if isinstance(value, list):
        return [_with_computed(item, convert, key) for item in value]
    return convert(value) if key in _COMPUTED else value


def _differences(saved: Any, given: Any, key: str, owner: str = "") -> Iterator[str]:
    if isinstance(given, dict) and isinstance(saved, dict):
        for name, value in given.items():
            yield from _differences(
                saved.get(name), value, name, given.get("estimator") or given.get("law", "")
            )
    elif isinstance(given, list) and isinstance(saved, list):
        if len(saved) != len(given):
            counted = "pairs of law and size" if key == "scenarios" else "pairs of estimator and k"
            yield f"it has {len(saved)} {counted}, not {len(given)}"
        for pair in zip(saved, given, strict=False):
            yield from _differences(*pair, key, owner)
    elif key in _COMPUTED and isinstance(saved, float):
        if not (
            math.isclose(saved, given, rel_tol=1e-6, abs_tol=1e-12)
            or (math.isnan(saved) and math.isnan(given))
        ):
            yield (
                f"{owner} gave {saved:.7g} on a trial sample and now gives {given:.7g} (a function that "
                "draws random numbers must take them from an argument rng)"
                if key == "trial"
                else f"the {key} value of {owner} was {saved:.7g}, and is now {given:.7g}"
            )
    elif saved != given:
        yield f"its {key} is {saved!r}, not {given!r}"
