"""What a notebook's code says about files: which it names, and how far up it reaches.

These are hints for what else to copy or watch. A file is never thought unchanged for lack of one.
"""

import os
import re
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

#: Files that the code may load, and which may name further files.
_SOURCES = {".py", ".ipynb", ".r", ".sh", ".yaml", ".yml", ".toml", ".json", ".ini", ".cfg", ".env"}
_LONGEST_SOURCE = 1_000_000  # bytes; a longer one is data

_DOTS = re.compile(r"""(?:^|(?<=["'/\\\s=]))\.\.(?=["'/\\]|\s|$)|\bpardir\b""")
_PARENT = re.compile(r"\.parent\b|\bdirname\(|\.parents\[(\d+)\]")
_OWN_PLACE = re.compile(r"\b(cwd|getcwd|resolve|absolute|abspath|realpath|__file__)\b")
_FULL_PATH = re.compile(r"""["'=\s]((?:~?/|[A-Za-z]:[\\/])[^"'\n]+)["']""")
_PLACEHOLDER = re.compile(r"[{*?%\[]")


@dataclass(frozen=True)
class Mentions:
    text: str

    @classmethod
    def of(cls, code: str, home: Path) -> "Mentions":
        """With the modules and settings files that the code names, and those that they name."""
        mentions, read = cls(code), set[Path]()
        while sources := set(mentions.sources(home)) - read:
            texts = map(_text_of, sorted(sources))
            mentions, read = cls("\n".join([mentions.text, *texts])), read | sources
        return mentions

    def sources(self, home: Path) -> list[Path]:
        """The modules and settings files that the text names."""
        files = []
        for folder in [home, *home.parents[: self.levels_up]]:
            for entry in filter(self.names, entries(folder)):
                inner = entries(entry) if entry.is_dir() else []
                files += [entry, *(f for f in inner if self.names(f) or f.name == "__init__.py")]
        return [file for file in files if _is_source(file)]

    @cached_property
    def _words(self) -> set[str]:
        return set(re.findall(r"\w+", self.text))

    def names(self, entry: Path) -> bool:
        """Whether the text has the name of a file, a folder or a module."""
        name = entry.name.removesuffix(".py")
        return name in self._words if re.fullmatch(r"\w+", name) else entry.name in self.text

    @cached_property
    def levels_up(self) -> int:
        """The most folders that a line goes up, as `../data` and `Path.cwd().parent` do."""
        knows_its_place = bool(_OWN_PLACE.search(self.text))
        most = 0
        for line in self.text.splitlines():
            levels = len(_DOTS.findall(line))
            if knows_its_place:  # Otherwise `.parent` stays within the folder.
                levels += sum(int(index or 0) + 1 for index in _PARENT.findall(line))
            if "__file__" in line:  # The parent of a module is the folder itself.
                levels -= 1
            most = max(most, levels)
        return most

    @cached_property
    def full_paths(self) -> set[Path]:
        """Those that do not lead into a copy. Of a pattern, the folder that it starts in."""
        paths = set()
        for text in _FULL_PATH.findall(self.text):
            fixed, *variable = _PLACEHOLDER.split(text)
            paths.add(Path(os.path.expanduser(os.path.dirname(fixed) if variable else fixed)))
        return {Path(os.path.realpath(p)) for p in paths if p.name and "\0" not in str(p)}


def entries(folder: Path) -> list[Path]:
    """What a folder holds, sorted; nothing if it may not be listed."""
    try:
        return sorted(folder.iterdir())
    except OSError:
        return []


def _text_of(file: Path) -> str:
    try:
        return file.read_text("utf-8", "replace")
    except OSError:  # It is locked.
        return ""


def _is_source(file: Path) -> bool:
    known = file.suffix.lower() in _SOURCES or file.name in _SOURCES
    return known and os.path.isfile(file) and file.stat().st_size <= _LONGEST_SOURCE
