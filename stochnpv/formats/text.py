"""Bytes to text, for every format that is text."""

import codecs
import re

from stochnpv.errors import InputError, Problem
from stochnpv.formats.options import ReadOptions

# UTF-32 comes first because its little-endian mark begins with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    "\ufeff".encode("gb18030"): "gb18030",
}
_OTHER_CODE_PAGES = ["gb18030", "cp950", "cp932", "cp949", "cp1250", "cp1251", "cp1253", "mac_roman"]
# The commonest letters, or syllables, of scripts whose words are wholly outside ASCII.
_COMMON_LETTERS = {
    "cp1251": "оеаинтсрвлкмдпуяыі",
    "cp1253": "αοιετσνηυρπκμλςάέίόή",
    "cp1256": "اليمونرتبةعدسفهكقأحج",
    "cp949": "가각간감강개거건검게결경계고골공과관교구굴그근금기나내널다단담당대도동되드등라란레력로료류리마"
    "만말매면명모목무문물미바반발방배번벽변보부분비사산상색생서석선설성세소속수스승시식신실심아안압약양업에"
    "여연영예오완외요용우운원위유으은을음의이인일입자작장재저적전점접정제조종주준중지진차착창처철청체초최축출치콘크"
    "타탕터테토통트파판페평포표품프하학한할합해행험현화확환활획후",
}
_SAMPLE = 100_000
_NOT_TEXT = "it is neither text nor a workbook (.xlsx, .xls, .ods)"


def decode(data: bytes, options: ReadOptions) -> str:
    """The text, by its byte-order mark, by `--encoding`, as UTF-8, or else by inference with a note."""
    encoding = next((name for mark, name in _MARKS.items() if data.startswith(mark)), options.encoding)
    if encoding is None:
        encoding = _infer(data)
        if encoding != "utf-8":
            options.note(f"the text is not UTF-8, and was read as {encoding}; --encoding sets another")
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data[: error.start].decode(encoding, "replace").count("\n") + 1
        cause = f"the text is not valid {encoding}: save it as UTF-8, or give its --encoding"
        raise InputError([Problem(cause, f"line {line}")]) from None
    except (LookupError, ValueError):
        raise InputError(f"unknown --encoding {encoding!r}; try utf-8, cp1252 or gb18030") from None
    # DOS programs end a file with Ctrl-Z.
    text = text.lstrip("\ufeff").rstrip("\x1a\0")
    if "\0" in text:
        line = len(split_lines(text.partition("\0")[0]))
        raise InputError([Problem(f"a NUL character: {_NOT_TEXT}", f"line {line}")])
    if not text.strip():
        raise InputError("the file is empty")
    return text


def split_lines(text: str) -> list[str]:
    """Lines as an editor numbers them, which `str.splitlines` does not."""
    return re.split(r"\r*\n|\r", text)


def _decodes(data: bytes, encoding: str) -> bool:
    try:
        data.decode(encoding)
    except UnicodeDecodeError:
        return False
    return True


def _by_common_letters(sample: bytes, data: bytes) -> str | None:
    """The code page under which most of the words outside ASCII are made of its script's commonest letters."""
    runs = re.findall(rb"[\x80-\xff]+", sample)
    words = re.findall(rb"(?<![A-Za-z\x80-\xff])[\x80-\xff]{3,}(?![A-Za-z\x80-\xff])", sample)
    if sum(map(len, words)) <= 0.7 * sum(map(len, runs)):
        return None
    shares = {}
    for encoding, common in _COMMON_LETTERS.items():
        letters = b" ".join(words).decode(encoding, "replace").replace(" ", "")
        letters = letters.lower() if letters.isupper() and len(letters) > 9 else letters
        shares[encoding] = sum(letter in common for letter in letters) / len(letters) if _decodes(data, encoding) else 0
    best = max(shares, key=shares.__getitem__)
    return best if shares[best] > 0.55 else None


def _infer(data: bytes) -> str:
    sample = data[:_SAMPLE]
    if sample.rstrip(b"\0").count(0) > len(sample) / 20:
        wide = "utf-16-le" if data[1::2].count(0) > data[::2].count(0) else "utf-16-be"
        if not _decodes(data, wide):
            raise InputError(_NOT_TEXT)
        return wide
    lenient = data.decode("utf-8", "replace")
    damaged = lenient.count("\ufffd")
    intact = len(lenient) - len(lenient.encode("ascii", "ignore")) - damaged
    # UTF-8 with a stray byte is refused at that byte, since a code page would garble all the rest.
    if intact >= 3 * damaged or _decodes(data, "utf-8"):
        return "utf-8"
    # Statistical detectors are unreliable on a few words, so the usual cases go by their letters or their shape.
    if encoding := _by_common_letters(sample, data):
        return encoding
    # Chinese has runs of paired high bytes, and Western text has single accents inside ASCII words.
    runs = re.findall(rb"[\x80-\xff]+", sample)
    chinese = [run for run in runs if _decodes(run, "gb2312")]
    in_words = re.search(rb"[a-z][\xc0-\xff]{2}(?![\x80-\xff])", sample)
    long_runs = sum(len(run) > 3 for run in runs)
    # Cyrillic and Greek letters also pair up, but into rare characters.
    leads = b"".join(chinese)[::2]
    common = len(chinese) > 0.7 * len(runs) and sum(lead < 0xD8 for lead in leads) > 0.6 * len(leads)
    if common and (long_runs or not in_words) and _decodes(data, "gb18030"):
        return "gb18030"
    if long_runs <= 0.1 * len(runs) and _decodes(data, "cp1252"):
        return "cp1252"
    from charset_normalizer import from_bytes

    if best := from_bytes(data, cp_isolation=[*_OTHER_CODE_PAGES, "cp1252"]).best():
        return best.encoding
    if _decodes(data, "gb18030"):
        return "gb18030"
    raise InputError("cannot tell the text's encoding: save it as UTF-8, or give its --encoding")
