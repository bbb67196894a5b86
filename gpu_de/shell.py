"""A path or a word as a shell takes it, for the commands that messages suggest."""

import os
import re
import shlex
import sys


def quoted(word: str) -> str:
    """The shells of Windows know only double quotes, which no name of a file holds there."""
    if sys.platform != "win32":
        return shlex.quote(word)
    return word if re.fullmatch(r"[\w.,:=/\\+-]+", word) else f'"{word}"'


def quoted_path(path: str | os.PathLike[str]) -> str:
    """A path that starts with a hyphen would be taken for an option, so it starts with `./`."""
    text = os.fspath(path)
    return quoted(f"{os.curdir}{os.sep}{text}" if text.startswith("-") else text)
