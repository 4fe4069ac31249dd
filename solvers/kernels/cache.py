"""Compiled kernels on disk.

numba keeps an index beside numbered files, watches one source file and verifies nothing. A failed write, or two kinds
of processor that save together, can then leave the index pointing at the wrong code. Here there is no index: a file's
name is a digest of all that its code depends on, and the file begins with its own checksum.
"""

import os
import pickle
import sys
from contextlib import suppress
from hashlib import sha256
from pathlib import Path
from types import FunctionType
from typing import Any

import llvmlite
import numba
import numpy as np
from numba.core import config
from numba.core.caching import FunctionCache
from numba.core.runtime import rtsys
from numba.core.serialize import dumps

from pilenet.solvers.kernels.fingerprint import digest, kernel_digest

# The most files kept for one kernel. Each signature, processor and version of the code or compiler has its own.
MOST_VARIANTS = 24
_CHECKSUM_BYTES = sha256().digest_size
_SETTINGS = ("OPT", "BOUNDSCHECK", "LOOP_VECTORIZE", "SLP_VECTORIZE", "DISABLE_INTEL_SVML")


class KernelCache(FunctionCache):  # type: ignore[misc]
    """Raises RuntimeError where no cache folder is writable."""

    def __init__(self, function: FunctionType) -> None:
        super().__init__(function)
        self._cache_file = _Files(Path(self.cache_path), function)

    def load_overload(self, signature: Any, context: Any) -> Any:
        # numba would first import all that it can compile, which takes longer than to load every kernel.
        rtsys.initialize(context)
        return self._load_overload(signature, context)

    def save_overload(self, signature: Any, compiled: Any) -> None:
        # A full disk costs the next run a compile; it need not stop this one.
        with suppress(OSError):
            super().save_overload(signature, compiled)


class _Files:
    """One kernel's files. numba's `key` holds the signature, the processor with its features, and any closure."""

    def __init__(self, folder: Path, function: FunctionType) -> None:
        self.folder, self.function = folder, function
        self.stem = f"{function.__module__.rpartition('.')[2]}.{function.__name__}"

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
        self.flush(keep=MOST_VARIANTS - 1)
        unfinished = path.with_stem(f"{path.stem}-{os.urandom(4).hex()}")
        try:
            unfinished.write_bytes(_checksum(path, code) + code)
            unfinished.replace(path)
        finally:
            unfinished.unlink(missing_ok=True)

    def flush(self, keep: int = 0) -> None:
        """Remove all but the newest `keep` files."""
        with suppress(OSError):
            for path in sorted(self.folder.glob(f"{self.stem}-*.nbc"), key=os.path.getmtime, reverse=True)[keep:]:
                path.unlink(missing_ok=True)

    def _path(self, key: object) -> Path:
        versions = sys.version, numba.__version__, llvmlite.__version__, np.__version__
        settings = [getattr(config, name, None) for name in _SETTINGS]
        variant = digest(self.function.__module__, kernel_digest(self.function), key, versions, settings)
        return self.folder / f"{self.stem}-{variant}.nbc"


def _checksum(path: Path, code: bytes) -> bytes:
    return sha256(path.name.encode() + code).digest()
