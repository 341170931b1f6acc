"""Key files."""

from karuta import _native
from karuta._arguments import StrPath, names_of


class Keys:
    """All that these key files hold. No key can be got out of it again.

    Each is told by its content: `prod.keys`, `title.keys`, a ticket, `aes_keys.txt`, `boot9.bin`,
    `seeddb.bin`, `movable.sed` and so on. Wherever `keys=` is left out, the usual places are
    searched, such as `~/.switch`. `Keys()` has no keys at all.
    """

    def __init__(self, *files: StrPath) -> None:
        self._native = _native.Keys(names_of(files))

    def __repr__(self) -> str:
        return f"Keys({', '.join(map(repr, self._native.files()))})"


def native_keys(keys: Keys | None) -> _native.Keys:
    """Give these keys, or else those in the usual places."""
    if keys is not None and not isinstance(keys, Keys):
        raise TypeError(f"keys must be karuta.Keys, not {type(keys).__name__}")
    return _native.Keys(None) if keys is None else keys._native
