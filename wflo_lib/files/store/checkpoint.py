"""A search's state between rounds, as arrays in a .npz file."""

import io
import logging
import os
import time
import zipfile
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from wflo_lib.errors import InputError
from wflo_lib.files.store.atomic import make_folder, write_file
from wflo_lib.warning import Warnings

FORMAT_VERSION = 2  # search/stages/format_1.py reads the states of format 1
SAVE_EVERY_S = 2.0  # the clock decides when a state is saved, never what it is


class Checkpoint:
    """The file in which a search saves its state, and from which it resumes.

    `is_foreign` says that the state which was loaded came from other code than `code`. A state that
    cannot be saved, as on a full disk, ends no search: it adds a record to `warnings`.
    """

    def __init__(self, path: Path, code: str) -> None:
        make_folder(path.parent)
        self.path = path
        self.code = code
        self.is_foreign = False
        self.warnings = Warnings()
        self._has_failed = False
        self._latest: dict[str, np.ndarray] | None = None
        self._saved_at = time.monotonic()

    def load(self) -> dict[str, np.ndarray] | None:
        """Return the saved state, or None if there is no file."""
        if not os.path.exists(self.path):
            return None
        try:
            with np.load(self.path, allow_pickle=False) as stored:
                state = dict(stored)
            version = int(state.pop("format_version"))
        except (OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile):
            raise InputError(
                f"{self.path}: the checkpoint is damaged. Delete it to start afresh."
            ) from None
        if version > FORMAT_VERSION:
            raise InputError(
                f"{self.path}: was written by a newer wflo. Upgrade, or delete it to start afresh."
            )
        # Earlier releases stored that option as an array, under NumPy before 2.2.
        state.pop("allow_pickle", None)
        self.is_foreign = str(state.pop("code", "")) != self.code
        if self.is_foreign:
            self.warnings.add(
                "checkpoint_of_other_code",
                "The checkpoint was written by other code, so its layouts were scored again. The result "
                "may differ from that of a fresh search.",
            )
        return state

    def offer(self, state: dict[str, np.ndarray]) -> None:
        """Save the state, unless one was saved a moment ago."""
        self._latest = state
        if time.monotonic() - self._saved_at >= SAVE_EVERY_S:
            self._save()

    def close(self, keep: bool) -> None:
        """Save the latest state if `keep` is set, or else delete the file."""
        if keep:
            self._save()
        else:
            with suppress(OSError):  # the next run would only resume at its end
                self.path.unlink()

    def _save(self) -> None:
        if self._latest is None:
            return
        packed = io.BytesIO()
        arrays: dict[str, Any] = {
            "format_version": FORMAT_VERSION,
            "code": self.code,
            **self._latest,
        }
        np.savez(packed, **arrays)
        try:
            write_file(self.path, packed.getvalue())
        except InputError as error:
            if not self._has_failed:
                warning = f"A checkpoint was not saved, which does not change the result. {error}"
                self.warnings.add("checkpoint_unsaved", warning)
                logging.getLogger("wflo").warning(warning)
            self._has_failed = True
        self._saved_at = time.monotonic()
