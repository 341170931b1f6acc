"""Key files."""

import os
import re

from karuta import _native
from karuta._arguments import StrPath, names_of

_HOLDS_A_KEY = re.compile(r"\n|(^|[=,])\s*[0-9a-fA-F]{32,}\s*$")


class Keys:
    """All that these key files hold. No key can be got out of it again.

    Each is told by its content: `prod.keys`, `title.keys`, a ticket, `aes_keys.txt`, `boot9.bin`,
    `seeddb.bin`, `movable.sed` and so on. Wherever `keys=` is left out, the usual places are
    searched, such as `~/.switch`. `Keys()` has no keys at all.
    """

    def __init__(self, *files: StrPath) -> None:
        names = names_of(files)
        # The error for a file that is not there would show its name.
        if any(_HOLDS_A_KEY.search(name) and not os.path.exists(name) for name in names):
            raise ValueError("Keys takes the paths of key files, and not what they hold")
        self._native = _native.Keys(names)
        self._files = tuple(map(os.path.abspath, names))

    def __reduce__(self) -> tuple[object, ...]:
        # Another process reads the files again, so that no pickle holds a key.
        return Keys, self._files

    def __repr__(self) -> str:
        return f"Keys({', '.join(map(repr, self._native.files()))})"


def native_keys(keys: Keys | None) -> _native.Keys:
    """Give these keys, or else those in the usual places."""
    if keys is not None and not isinstance(keys, Keys):
        raise TypeError(f"keys must be karuta.Keys, not {type(keys).__name__}")
    return _native.Keys(None) if keys is None else keys._native
