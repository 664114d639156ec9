"""Numbers and text in R's three encodings of a file: XDR, native binary and ASCII.

A stream that is damaged or cut short raises ValueError.
"""

import re
from typing import Any

import numpy as np

MISSING_INTEGER = -(2**31)
MISSING_DOUBLE = np.uint64(0x7FF80000000007A2).view(np.float64)

TEXT = 9
LATIN1, UTF8, ASCII = 4 << 12, 8 << 12, 64 << 12

_HEAD = 8  # the bytes before a string: its flags and its length
_FEW, _WINDOW = 64, 2**18
_TOKEN = re.compile(rb"\s*(\S+)\s")
_ESCAPE = re.compile(rb"\\([0-7]{1,3}|.)")
_CONTROLS = dict(zip(b"ntvbrfa", b"\n\t\v\b\r\f\a", strict=True))


class Stream:
    """A place in a file's bytes. `encoding` is that of the R session that wrote them."""

    def __init__(self, content: bytes, place: int) -> None:
        self.content, self.place, self.encoding = content, place, "utf-8"

    def integer(self) -> int:
        raise NotImplementedError

    def numbers(self, dtype: str, count: int) -> Any:
        raise NotImplementedError

    def characters(self, count: int) -> bytes:
        raise NotImplementedError

    def length(self) -> int:
        """The length of a vector, whose every element takes at least a byte."""
        count = self.integer()
        if count == -1:
            count = (self.integer() << 32) + self.integer() % 2**32
        return self._within_file(count)

    def _within_file(self, count: int) -> int:
        if not 0 <= count <= len(self.content) - self.place:
            raise ValueError("a length runs past the end")
        return count

    def text(self, flags: int) -> str | None:
        """One string, whose flags have been read. None is NA."""
        if flags & 255 != TEXT:
            raise ValueError("not a string")
        if (count := self.integer()) == -1:
            return None
        encoded = self.characters(count)
        for encoding in ("cp1252",) if flags & LATIN1 else ("utf-8", self.encoding, "cp1252"):  # R's latin1 is cp1252
            try:
                return encoded.decode(encoding)
            except (UnicodeError, LookupError):
                continue
        return encoded.decode("latin-1")

    def texts(self, count: int) -> list[str | None]:
        return [self.text(self.integer()) for _ in range(count)]


class BinaryStream(Stream):
    """XDR (`order` is ">") or native binary ("<")."""

    def __init__(self, content: bytes, place: int, order: str) -> None:
        super().__init__(content, place)
        self.order = order

    def characters(self, count: int) -> bytes:
        self.place += self._within_file(count)
        return self.content[self.place - count : self.place]

    def integer(self) -> int:
        return int.from_bytes(self.characters(4), "big" if self.order == ">" else "little", signed=True)

    def numbers(self, dtype: str, count: int) -> Any:
        values = np.frombuffer(self.content, self.order + dtype, count, self.place)
        self.place += values.nbytes
        return values.astype(dtype)

    def texts(self, count: int) -> list[str | None]:
        found: list[str | None] = []
        while (left := count - len(found)) > 0:
            run = self._run_of_texts(left) if left >= _FEW else []
            found += run
            if len(run) < _FEW:  # odd text, on which another attempt would be wasted
                found += super().texts(min(count - len(found), 16 * _FEW))
        return found

    def _run_of_texts(self, most: int) -> list[str | None]:
        """The next strings, decoded all at once. There may be fewer than `most`, or none."""
        size = min(_WINDOW, 64 * most, len(self.content) - self.place)
        if size <= _HEAD:
            return []
        window = np.frombuffer(self.content, np.uint8, size, self.place)

        def at_every_byte(buffer: Any, dtype: str) -> Any:
            return np.ndarray(size - np.dtype(dtype).itemsize + 1, dtype, buffer, strides=1)

        # Guess where strings start, then keep the guesses for as long as each string ends where the next begins.
        words, type_byte = at_every_byte(window, self.order + "i4"), 3 if self.order == ">" else 0
        starts = np.flatnonzero(window[type_byte : size - _HEAD + type_byte + 1] == TEXT)
        flags, lengths = words[starts], words[starts + 4].astype(np.int64)
        likely = (
            (flags & ~(LATIN1 | UTF8 | ASCII) == TEXT) & (lengths >= -1) & (starts + _HEAD + lengths.clip(0) <= size)
        )
        starts, flags, lengths = (values[likely][:most] for values in (starts, flags, lengths))
        bounds = np.r_[0, starts + _HEAD + lengths.clip(0)]
        count = int(np.r_[starts == bounds[:-1], False].argmin())
        starts, flags, missing, end = starts[:count], flags[:count], lengths[:count] < 0, int(bounds[count])

        # R's text never holds a NUL, so one can stand between the strings in place of their heads.
        body, kept = window.copy(), np.ones(size, dtype=bool)
        body[starts] = 0
        at_every_byte(kept, "<u8")[starts] = 1
        latin1 = flags[(flags & ASCII == 0) & ~missing] & LATIN1 != 0
        joined = body[:end][kept[:end]].tobytes()
        try:
            run: list[Any] = joined.decode("cp1252" if latin1.any() else "utf-8").split("\0")[1:]
        except UnicodeError:
            return []
        if len(run) != count or (latin1.any() and not latin1.all()):
            return []
        for place in np.flatnonzero(missing).tolist():
            run[place] = None
        self.place += end
        return run


class AsciiStream(Stream):
    """One value on each line. In text, every blank and unprintable byte is escaped."""

    def _token(self) -> bytes:
        found = _TOKEN.match(self.content, self.place)
        if found is None:
            raise ValueError("the file ends early")
        self.place = found.end()
        return found[1]

    def integer(self) -> int:
        return MISSING_INTEGER if (token := self._token()) == b"NA" else int(token)

    def _double(self) -> Any:
        token = self._token()
        return MISSING_DOUBLE if token == b"NA" else float.fromhex(token.decode()) if b"x" in token else float(token)

    def numbers(self, dtype: str, count: int) -> Any:
        if dtype == "c16":
            return self.numbers("f8", 2 * count).view(dtype)
        read = {"i4": self.integer, "f8": self._double, "u1": lambda: int(self._token(), 16)}[dtype]
        return np.fromiter((read() for _ in range(count)), dtype, count)

    def characters(self, count: int) -> bytes:
        def unescaped(escape: re.Match[bytes]) -> bytes:
            code = escape[1]
            return bytes([int(code, 8) if code.isdigit() else _CONTROLS.get(code[0], code[0])])

        encoded = _ESCAPE.sub(unescaped, self._token()) if count else b""
        if len(encoded) != count:
            raise ValueError("a string is not of its stated length")
        return encoded
