"""From TOML as people type it to strict TOML, line for line. What could mean two things stops."""

import re

from ..scene.units import MINUS_SIGNS, NUMBER, number

STRING = r'"""[\s\S]*?"""' r"|'''[\s\S]*?'''" r'|"(?:[^"\\\n]|\\.)*"' r"|'[^'\n]*'"
_CURLY = (
    "[\u201c\u201d\u201e\u00ab][^\u201c\u201d\u00bb\n]{0,999}[\u201c\u201d\u00bb]"
    "|[\u2018\u2019][^\u2018\u2019\n]{0,999}\u2019"
)
_TYPOGRAPHY = re.compile(
    rf"(?P<string>{STRING})|(?P<curly>{_CURLY})|(?P<comment>#[^\n]*)|(?P<odd>[^\x00-\x7f])"
    '|(?P<unclosed>")'
)
_PLAIN_SIGNS = MINUS_SIGNS | {ord(sign) + 0xFEE0: sign for sign in "=[]{},.+"}  # full width
_ANY_TOKEN = re.compile(rf"{STRING}|[^\S\n]+|[\s\S]")
_LAST_VALUE, _INNER_VALUE = re.compile(r"[^\n]+"), re.compile(r"[^,\])}\n]+")
_LINE_END = re.compile(r"[,;][^\S\n]*(?=\n|\Z)")
_TRUE_ESCAPE = re.compile(r'\\(?:[\\"\n]|u(?!00[01])[0-9a-fA-F]{4}|U000[0-9a-fA-F]{5})')
_THOUSANDS = r"[-+]?[1-9]\d{0,2}(?:%s\d{3})+"
_COMMA_NUMBER = re.compile(
    rf"(?:[-+]?\d+,\d+(?:[eE][-+]?\d+)?|{_THOUSANDS % ','}(?:\.\d+)?|{_THOUSANDS % '[.]'},\d+)"
    r"(?P<unit>\s*[^\d\s.,][^,]*)?"
)


class Ambiguous(ValueError):
    def __init__(self, problem: str, text: str, offset: int) -> None:
        super().__init__(problem)
        self.line = text.count("\n", 0, offset) + 1


def strict(text: str) -> str:
    """Strict TOML with the same line numbers, and no comments."""
    text = _TYPOGRAPHY.sub(_straightened, _unfenced(text))
    if undecoded := re.search("[\udc80-\udcff]", text):
        problem = "a character outside a comment is in an unknown code page; save the file as UTF-8"
        raise Ambiguous(problem, text, undecoded.start())
    _check_commas(re.sub(STRING, lambda string: '""' + "\n" * string[0].count("\n"), text))
    return _strict_values(text)


def _unfenced(text: str) -> str:
    """Without a Markdown fence, and without the prose round it unless that may hold keys."""
    lines = text.split("\n")
    fences = [i for i, x in enumerate(lines) if re.fullmatch(r"(```+|~~~+) ?\w*", x.strip())]
    outside = lines[: fences[0]] + lines[fences[1] :] if len(fences) == 2 else None
    if outside is not None and not any(re.match(r"\s*(\[|\S+\s*=)", x) for x in outside):
        return "\n".join(x if fences[0] < i < fences[1] else "" for i, x in enumerate(lines))
    return "\n".join("" if i in fences[:2] else x for i, x in enumerate(lines))


def _straightened(token: re.Match[str]) -> str:
    match token.lastgroup:
        case "comment":
            return ""
        case "unclosed":
            raise Ambiguous(
                "a quote is not closed on its line; close it", token.string, token.start()
            )
        case "curly":
            return _with_backslashes(f'"{token[0][1:-1]}"')
        case "string":
            return _with_backslashes(token[0]) if token[0][0] == '"' else token[0]
    blank = token[0].isspace() or token[0] in "\u200b\u200e\u200f\u2060\ufeff"
    return " " if blank else token[0].translate(_PLAIN_SIGNS)


def _with_backslashes(string: str) -> str:
    """No value holds a tab or a line break, so ``"data\\new.npz"`` is a Windows path."""
    return string.replace("\\", "\\\\") if "\\" in _TRUE_ESCAPE.sub("", string) else string


def _check_commas(text: str) -> None:
    suspects = [(x[1], x.start()) for x in re.finditer(r"=[ \t]*([-+]?[\d.]+,\d[\d,.]*)", text)]
    for entries in re.finditer(r"[\[(]([^\[\]()]*)[\])]", text):
        if suspect := _comma_number(entries[1]):
            suspects.append((suspect, entries.start(1) + entries[1].find(suspect)))
        *earlier, last = entries[1].rstrip(", \n").split(",")
        if earlier and all(number(entry) for entry in earlier) and _has_unit(last.strip()):
            problem = f"only the last entry, {last.strip():.30}, has a unit; give each its own"
            if not suspect:
                raise Ambiguous(problem, text, entries.end())
    for suspect, offset in suspects:
        problem = (
            f"{suspect:.30} looks like a decimal comma or a thousands separator; write numbers as "
            "1234.5, and put a space after every comma of a list"
        )
        raise Ambiguous(problem, text, offset)


def _has_unit(entry: str) -> bool:
    unit = re.fullmatch(rf"{NUMBER}\s*([^\W\d]\S*|°)", entry)
    return unit is not None and number(entry) is None


def _comma_number(entries: str) -> str | None:
    """The part of a list that may be one number with a comma in it, or two numbers."""
    groups = [group.strip(", \t\n") for group in re.split(r",\s+|;", entries.strip())]
    tight = [group for group in groups if "," in group]
    if padded := [group for group in tight if re.search(r"\d,0\d", group)]:
        return padded[0]
    found = [_COMMA_NUMBER.fullmatch(group) for group in tight]
    if not (found and all(found)):  # as in [1,2,3, 4], whose writer leaves spaces out
        return None
    if len(groups) == 1:
        return tight[0] if found[0] and found[0]["unit"] else None
    whole = all(group.endswith(",0") for group in tight) and len(tight) < len(groups)
    return None if whole else tight[0]  # whoever writes 5 for 5.0 does not write -5,0 for -5.0


def _strict_values(text: str) -> str:
    """Quote bare words and quantities, respell numbers, and bracket tuples."""
    parts: list[str] = []
    brackets: list[str] = []
    at, wanted = 0, False  # whether a value may start here
    while at < len(text):
        token = part = _ANY_TOKEN.match(text, at)[0]  # type: ignore[index]
        if not brackets and _LINE_END.match(text, at):
            part = ""
        elif token.isspace():
            wanted = wanted and (bool(brackets) or token != "\n")
        elif wanted and token in "[({":
            brackets.append(token)
            part, wanted = token.replace("(", "["), token != "{"
        elif brackets and token in "])}":
            brackets.pop()
            part, wanted = token.replace(")", "]"), False
        elif token in "=,":
            wanted = token == "=" or brackets[-1:] in (["["], ["("])
        elif wanted and token[0] not in "\"'":
            token = (_INNER_VALUE if brackets else _LAST_VALUE).match(text, at)[0]  # type: ignore[index]
            alone = bool(brackets) and text[at - 1] == "[" and text.startswith("]", at + len(token))
            part, wanted = _spaced(token) if alone else _strict_value(token), False
        else:
            wanted = False
        parts.append(part)
        at += len(token)
    return "".join(parts)


def _spaced(entries: str) -> str:
    """MATLAB's ``[48 40]``, unless the spaces may be there to group thousands."""
    words = entries.replace(";", " ").split()
    grouped = re.fullmatch(_THOUSANDS % " " + r"(\.\d*)?", entries) or re.search(r" 0\d", entries)
    if grouped or any(number(word) is None for word in words):
        return _strict_value(entries)
    return ", ".join(map(_strict_value, words))


def _strict_value(bare: str) -> str:
    bare = bare.strip().rstrip(",;").rstrip()
    if bare.lower() in ("true", "false"):
        return bare.lower()
    if (plain := number(bare)) is not None:
        return repr(plain)
    if re.fullmatch(r"0[xob][\da-fA-F_]{1,64}", bare):
        return bare
    return bare if "'" in bare or '"' in bare or not bare else f"'{bare}'"
