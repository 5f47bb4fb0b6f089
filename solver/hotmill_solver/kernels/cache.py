"""Machine code on disk. Whatever is wrong with it costs a compile and nothing more.

Numba's own cache is an index and a data file, which a crash or a full disk can leave damaged or out of step. Here a
kernel has one file. It begins with a checksum of its content and of all that the content was compiled from, so a
damaged file and an outdated one are passed over alike.
"""

import hashlib
import uuid
from contextlib import suppress
from pathlib import Path
from typing import Any

from numba.core import serialize
from numba.core.caching import FunctionCache

from hotmill_solver.kernels import stamp

_CHECKSUM_BYTES = hashlib.sha256().digest_size


class KernelCache(FunctionCache):
    """Numba chooses the folder, and raises RuntimeError if none is writable."""

    def __init__(self, kernel: Any) -> None:
        super().__init__(kernel.py_func)
        self.file = _KernelFile(kernel, Path(self.cache_path))
        self._cache_file = self.file

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        with suppress(Exception):
            return super().load_overload(sig, target_context)
        return None

    def save_overload(self, sig: Any, data: Any) -> None:
        # The kernel runs even if it cannot be saved.
        with suppress(OSError):
            super().save_overload(sig, data)

    def _index_key(self, sig: Any, codegen: Any) -> Any:
        return super()._index_key(sig, codegen), stamp.field_names(sig)


class _KernelFile:
    def __init__(self, kernel: Any, folder: Path) -> None:
        self._kernel = kernel
        self._folder = folder

    def is_sound(self) -> bool:
        return bool(self._read())

    def load(self, key: Any) -> Any:
        return self._overloads().get(key)

    def save(self, key: Any, data: Any) -> None:
        content = serialize.dumps(self._overloads() | {key: data})
        draft = self._folder / f"{uuid.uuid4().hex}.draft"
        try:
            draft.write_bytes(self._checksum(content) + content)
            draft.replace(self._path)
        finally:
            draft.unlink(missing_ok=True)

    @property
    def _path(self) -> Path:
        module = self._kernel.__module__.rpartition(".")[2]
        return self._folder / f"{module}.{self._kernel.__name__}.{stamp.of_machine(self._kernel)}.kernel"

    def _overloads(self) -> dict[Any, Any]:
        # The content may be empty, or name a class that has moved.
        with suppress(Exception):
            return serialize.loads(self._read())
        return {}

    def _read(self) -> bytes:
        """The content, or nothing if the file is missing, damaged or outdated."""
        try:
            whole = self._path.read_bytes()
        except OSError:
            return b""
        checksum = whole[:_CHECKSUM_BYTES]
        content = whole[_CHECKSUM_BYTES:]
        return content if checksum == self._checksum(content) else b""

    def _checksum(self, content: bytes) -> bytes:
        origin = stamp.of_machine(self._kernel).encode() + stamp.of_code(self._kernel)
        return hashlib.sha256(origin + content).digest()
