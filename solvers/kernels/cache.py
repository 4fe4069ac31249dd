"""Compiled kernels on disk.

numba keeps an index beside numbered files, watches one source file and verifies nothing. A failed write, or two kinds
of processor that save together, can then leave the index pointing at the wrong code. Here there is no index: a file's
name is a digest of all that its code depends on, and the file begins with its own checksum.
"""

import os
import pickle
import sys
from collections.abc import Callable
from contextlib import suppress
from hashlib import sha256
from pathlib import Path
from typing import Any

import llvmlite
import numba
import numpy as np
from numba.core import config
from numba.core.caching import FunctionCache
from numba.core.serialize import dumps

from pilenet.solvers.kernels.fingerprint import digest, source_digest, value_digest

# Of one kernel and one source: for each signature, kind of processor and version of the compiler.
MOST_VARIANTS = 24
_CHECKSUM_BYTES = sha256().digest_size
_SETTINGS = ("OPT", "BOUNDSCHECK", "LOOP_VECTORIZE", "SLP_VECTORIZE", "DISABLE_INTEL_SVML")


class KernelCache(FunctionCache):  # type: ignore[misc]
    """Raises RuntimeError where no cache folder is writable."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        self._cache_file = _Files(Path(self.cache_path), function.__module__, function.__name__)

    def save_overload(self, signature: Any, compiled: Any) -> None:
        # A full disk costs the next run a compile; it need not stop this one.
        with suppress(OSError):
            super().save_overload(signature, compiled)


class _Files:
    """One kernel's files. numba's `key` holds the signature, the processor with its features, and any closure."""

    def __init__(self, folder: Path, module: str, name: str) -> None:
        self.folder, self.module, self.name = folder, module, name
        self.stem = module.rpartition(".")[2]

    def load(self, key: object) -> Any:
        try:
            path = self._path(key)
            content = path.read_bytes()
        except OSError:
            return None
        code = content[_CHECKSUM_BYTES:]
        return pickle.loads(code) if content[:_CHECKSUM_BYTES] == _checksum(path, code) else None

    def save(self, key: object, compiled: object) -> None:
        path, code = self._path(key), dumps(compiled)
        self._remove_outdated()
        unfinished = path.with_stem(f"{path.stem}-{os.urandom(4).hex()}")
        try:
            unfinished.write_bytes(_checksum(path, code) + code)
            unfinished.replace(path)
        finally:
            unfinished.unlink(missing_ok=True)

    def flush(self) -> None:
        for path in self.folder.glob(f"{self.stem}.{self.name}-*.nbc"):
            path.unlink(missing_ok=True)

    def _path(self, key: object) -> Path:
        versions = sys.version, numba.__version__, llvmlite.__version__, np.__version__
        settings = [getattr(config, name, None) for name in _SETTINGS]
        variant = digest(self.module, key, versions, settings, value_digest(self.module))
        return self.folder / f"{self.stem}.{self.name}-{source_digest(self.module)}-{variant}.nbc"

    def _remove_outdated(self) -> None:
        """The module's files from other sources, numba's own among them, and this kernel's oldest variants."""
        current = source_digest(self.module)
        with suppress(OSError):
            outdated = [path for path in self.folder.glob(f"{self.stem}.*.nb[ci]") if current not in path.name]
            variants = sorted(self.folder.glob(f"{self.stem}.{self.name}-{current}-*.nbc"), key=os.path.getmtime)
            for path in (*outdated, *variants[: 1 - MOST_VARIANTS]):
                path.unlink(missing_ok=True)


def _checksum(path: Path, code: bytes) -> bytes:
    return sha256(path.name.encode() + code).digest()
