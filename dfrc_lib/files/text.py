"""TOML as people save and type it. Every scene, sweep and ``--set`` value is read here."""

import codecs
import re
import tomllib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..errors import InputError
from ..scene.fields import MINUS_SIGNS, KeyProblem

MAX_TEXT_BYTES = 2**20

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_STRING = r'"""[\s\S]*?"""' r"|'''[\s\S]*?'''" r'|"(?:[^"\\\n]|\\.)*"' r"|'[^'\n]*'"
_CURLY = "[\u201c\u201d\u201e][^\u201c\u201d\n]*[\u201c\u201d]|\u2018[^\u2019\n]*\u2019"
_TOKEN = re.compile(
    rf"(?P<string>{_STRING})|(?P<curly>{_CURLY})|(?P<comment>#[^\n]*)"
    r"|(?P<boolean>(?i:\b(?:true|false)\b))|(?P<odd>[^\x00-\x7f])"
)
_UNDECODED = re.compile("[\udc80-\udcff]")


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
        depth, line = least - 1, 0
        for number, text in enumerate(self.text.lower().split("\n"), start=1):
            if header := re.fullmatch(r"\s*(\[\[?)\s*([a-z_][\w.]*)\s*\]\]?\s*", text):
                place = table = header[2].split(".")
                if header[1] == "[[":
                    seen[header[2]] = seen.get(header[2], -1) + 1
                    place = table = [*table, str(seen[header[2]])]
            elif entry := re.match(r"""\s*["']?([\w.\- ]+?)["']?\s*=""", text):
                place = [*table, *entry[1].split(".")]
            else:
                continue
            if place == key[: len(place)] and len(place) > depth:
                depth, line = len(place), number
        return line


def read_toml(path: Path) -> Document:
    """Parse a file of at most ``MAX_TEXT_BYTES``, in any Unicode encoding."""
    try:
        with path.open("rb") as stream:
            raw = stream.read(MAX_TEXT_BYTES + 1)
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}); check the path") from None
    if len(raw) > MAX_TEXT_BYTES:
        raise InputError(
            f"{path}: is past the limit of 1 MiB for a text file; is it the right one?"
        )
    text = _tidy(_decode(raw, path))
    for number, line in enumerate(text.split("\n"), start=1):
        if fault := _ambiguity(line):
            raise InputError(f"{path}, line {number}: {fault}")
    try:
        data = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(_syntax_message(path, text, str(error))) from None
    document = Document(path, text, {})
    with document.blamed():
        document.data.update(_lower_keys(data))
    return document


def parse_value(key: str, text: str) -> Any:
    """One typed value: TOML if it parses as such, or else the text itself."""
    tidy = _tidy(text)
    if tidy.lstrip().startswith(("[", "{")) and (fault := _ambiguity(tidy)):
        raise KeyProblem(key, fault)
    try:
        return _lower_keys(tomllib.loads(f"value = {tidy}")["value"])
    except (tomllib.TOMLDecodeError, RecursionError):
        if tidy.lstrip().startswith(("[", "{")):
            raise KeyProblem(key, f"{text!r} is not valid TOML; check its brackets") from None
        return text.strip()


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


def _tidy(text: str) -> str:
    """Drop comments and straighten typography outside strings. Line numbers stay."""

    def straighten(token: re.Match[str]) -> str:
        match token.lastgroup:
            case "comment":
                return ""
            case "curly":
                return f'"{token[0][1:-1]}"'
            case "boolean":
                return token[0].lower()
            case "odd" if token[0].isspace() or token[0] in "\u200b\ufeff":
                return " "
            case "odd":
                return token[0].translate(MINUS_SIGNS)
        return token[0]

    return _TOKEN.sub(straighten, text)


def _ambiguity(line: str) -> str | None:
    if _UNDECODED.search(line):
        return "a character outside a comment is in an unknown code page; save the file as UTF-8"
    bare = re.sub(_STRING, '""', line)
    comma = re.search(r"=\s*([-+]?[\d.]+,\d[\d,.]*)", bare)
    for entries in re.findall(r"\[([^\[\]]*)\]", bare):
        if re.search(r"\d(,\s+|\s*;\s*)[-+\d]", entries):
            comma = comma or re.search(r"([\d.]+,\d+)", entries)
    if comma:
        return (
            f"{comma[1]} looks like a decimal comma or a thousands separator; write numbers as "
            "1234.5, and put a space after every comma of a list"
        )
    return None


def _syntax_message(path: Path, text: str, error: str) -> str:
    found = re.fullmatch(r"(.*) \(at line (\d+), column \d+\)", error)
    if not found:
        return f"{path}: is not valid TOML ({error:.80}); close every bracket and quote"
    line = text.split("\n")[int(found[2]) - 1].strip()
    if "\\" in line:
        fix = "write paths with / or in single quotes"
    elif "overwrite" in error or "twice" in error:
        fix = "give each key and table once"
    else:
        fix = "write key = value, with text in quotes and numbers such as 0.5 without units"
    return f"{path}, line {found[2]}: {found[1].lower()} in {line[:60]!r}; {fix}"


def _lower_keys(node: Any, prefix: str = "") -> Any:
    if isinstance(node, list):
        return [_lower_keys(entry, f"{prefix}{i}.") for i, entry in enumerate(node)]
    if not isinstance(node, dict):
        return node
    lowered: dict[str, Any] = {}
    for key, value in node.items():
        name = key.strip().lower()
        if name in lowered:
            raise KeyProblem(prefix + name, "is given twice, in different letter case; keep one")
        lowered[name] = _lower_keys(value, f"{prefix}{name}.")
    return lowered
