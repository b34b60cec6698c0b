"""TOML as people save and type it. Every scene, sweep and ``--set`` value is read here."""

import codecs
import re
import tomllib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..errors import InputError, one_line
from ..scene.fields import KeyProblem
from ..scene.overrides import MAX_PARTS
from ..scene.units import identity
from .typed import Ambiguous, strict

MAX_TEXT_BYTES = 2**20

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_NAMES = ("channels", "rays", "variable")
"""The keys whose values are names of files or variables, and so never numbers."""


@dataclass(frozen=True)
class Document:
    """A parsed file with lower-case keys, which can say on which line a key stands."""

    path: Path
    text: str
    data: dict[str, Any]

    @contextmanager
    def blamed(self) -> Iterator[None]:
        """Add the file and the line to a problem with one of its keys."""
        try:
            yield
        except KeyProblem as problem:
            line = self.line_of(problem.key.lower().split("."))
            place = f"{self.path}, line {line}" if line else f"{self.path}"
            raise InputError(f"{place}: {problem}") from None

    def line_of(self, key: list[str], least: int = 1) -> int:
        """The line that sets the most of a key, and at ``least`` so many parts of it; or 0."""
        table: list[str] = []
        seen: dict[str, int] = {}
        depth, line, wanted = least - 1, 0, [identity(part) for part in key]
        for number, text in enumerate(self.text.lower().split("\n"), start=1):
            if header := re.fullmatch(r"\s*(\[\[?)\s*([a-z_][\w.]*)\s*\]\]?\s*", text):
                place = table = header[2].split(".")
                if header[1] == "[[":
                    seen[header[2]] = seen.get(header[2], -1) + 1
                    place = table = [*table, str(seen[header[2]])]
                elif key[: len(table) + 1] == [*table, "0"]:  # [irs] for one [[irs]]
                    place = table = [*table, "0"]
            elif entry := re.match(r"""([\w.\-\s"']+)=""", text):
                place = [*table, *re.sub("[\"']", "", entry[1]).split(".")]
            else:
                continue
            same = [identity(part.strip()) for part in place] == wanted[: len(place)]
            if same and len(place) > depth:
                depth, line = len(place), number
        return line


def read_toml(path: Path) -> Document:
    """Parse a file of at most ``MAX_TEXT_BYTES``, in any Unicode encoding."""
    try:
        with path.open("rb") as stream:
            raw = stream.read(MAX_TEXT_BYTES + 1)
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", error)
        raise InputError(one_line(f"{path}: cannot be read ({reason}); check the path")) from None
    if len(raw) > MAX_TEXT_BYTES:
        raise InputError(
            f"{path}: is past the limit of 1 MiB for a text file; is it the right one?"
        )
    typed = _decode(raw, path)
    try:
        text = strict(typed)
        data = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(one_line(_syntax_message(path, typed, error))) from None
    document = Document(path, text, {})
    with document.blamed():
        document.data.update(_lower_keys(data))
    return document


def is_name(key: str) -> bool:
    """Whether a dotted key's value names a file or a variable, and so keeps its spelling."""
    key = key.strip().lower()
    return key.endswith(_NAMES) or key in ("users.direct", "users.irs", "users.feed")


def parse_value(key: str, text: str) -> Any:
    """One typed value: TOML if it parses as such, or else the text itself."""
    text = text.strip()
    bracketed = text.startswith(("[", "{") if is_name(key) else ("[", "{", "("))
    if is_name(key) and not (bracketed or text.startswith(tuple("\"'\u201c\u2018"))):
        return text
    try:
        (value,) = tomllib.loads(strict(f"value = {text}")).values()
    except (ValueError, RecursionError) as error:
        if bracketed and isinstance(error, Ambiguous):
            raise KeyProblem(key, str(error)) from None
        if bracketed:
            raise KeyProblem(key, f"{text!r:.60} is not valid TOML; check its brackets") from None
        return text
    return _lower_keys(value, (key,))


def _decode(raw: bytes, path: Path) -> str:
    encoding = next((name for mark, name in _MARKS if raw.startswith(mark)), None)
    if encoding is None and b"\0" in raw[:2]:
        encoding = "utf-16-be" if raw[0] == 0 else "utf-16-le"
    try:
        text = raw.decode(encoding) if encoding else raw.decode("utf-8-sig", "surrogateescape")
    except UnicodeDecodeError:
        text = "\0"
    if "\0" in text:
        raise InputError(f"{path}: is not a text file; give a TOML file, saved as UTF-8")
    return re.sub(r"\r+\n|\r", "\n", text).rstrip("\x1a")


def _syntax_message(path: Path, text: str, error: Exception) -> str:
    if other := _other_format(text):
        return f"{path}: looks like {other}, and this needs TOML; dfrc init prints an example"
    if isinstance(error, Ambiguous):
        return f"{path}, line {error.line}: {error}"
    found = re.fullmatch(r"(.*) \(at (?:line (\d+), column \d+|end of document)\)", str(error))
    if not found:
        return f"{path}: is not valid TOML ({error!s:.80}); close every bracket and quote"
    lines = text.rstrip().split("\n")
    number = min(int(found[2] or len(lines)), len(lines))
    if "overwrite" in found[1] or "twice" in found[1]:
        fix = "give each key and table once; each entry of a list is a block, such as [[irs]]"
    elif found[2] is None or "Unclosed" in found[1]:
        fix = "close every bracket and quote, and put commas between entries"
    else:
        fix = "write key = value, with text in quotes, and start a comment with #"
    line = lines[number - 1].strip()
    return f"{path}, line {number}: {found[1].lower():.80} in {line[:60]!r}; {fix}"


def _other_format(text: str) -> str | None:
    lines = [x.strip() for x in text.split("\n") if x.strip()[:1] not in ("", "#", "`")]
    if re.match(r"\[?\s*\{", " ".join(lines[:2])):
        return "JSON"
    colons = sum(bool(re.match(r"""(- )?["']?[\w.]+["']?:(\s|$)""", x)) for x in lines)
    return "YAML" if colons > sum("=" in x.partition("#")[0] for x in lines) else None


def _lower_keys(node: Any, place: tuple[str, ...] = ()) -> Any:
    if len(place) > MAX_PARTS:
        raise KeyProblem(place[0], "is nested too deeply; check its brackets and dots")
    if isinstance(node, list):
        return [_lower_keys(entry, (*place, str(i))) for i, entry in enumerate(node)]
    if not isinstance(node, dict):
        return node
    lowered: dict[str, Any] = {}
    for key, value in node.items():
        name = key.strip().lower()
        if name in lowered:
            raise KeyProblem(".".join((*place, name)), "is given twice, in two spellings; keep one")
        lowered[name] = _lower_keys(value, (*place, name))
    return lowered
