"""Where a register stands in a sheet, and what each of its columns holds."""

import re
from collections.abc import Iterator

from stochnpv.formats.table.grid import Row, Sheet
from stochnpv.formats.table.headers import is_unit, meaning, words_of
from stochnpv.formats.table.layout import Header
from stochnpv.formats.table.vocabulary import CURRENCY, LABEL, LOOSE
from stochnpv.model.risks import EFFECTS

RISK = "ris[kcq]|riesgo|rischi|ryzyk|риск|风险|風險|リスク"
HARMLESS = "harmless"
_PROBABILITY = r"\bprob\b|probabil|likelihood|chance|wahrscheinlichkeit|\bkans\b|prawdopod|вероятност|概率|可能性|確率"
# The first that matches a header's words decides.
_ROLES = {
    HARMLESS: r"residual|\bpost\b|after|(?<!pre )(?<!before )(?<!un)mitigat|response|treatment|contingency|owner|score"
    r"|rating|rank|level|severity|priority|exposure|emv|expected (?:\w+ )?(?:value|loss)|weighted|notes?\b|comment"
    r"|remark|\bdate|category|trigger|proximity|time ?frame|review"
    r"|(?:activity|task|original|planned|base\w*) (?:duration|cost|budget)(?! (?:impact|increase|factor|multi))"
    r"|\bcause|ma(?:ss|ß)nahme|措施|应对|责任|备注|等级",
    "probability": f"{_PROBABILITY}|^p(?: %)?$",
    "status": "status|^state$|statut|estado|状态",
    "factor": r"fa[ck]?tor|facteur|multipl|коэфф|系数|倍数",
    "cost": rf"{LOOSE['cost']}|financial|\bloss|surcout|sobrecost|损失",
    "delay": r"delay|schedule|\btime\b|duration|\bslip|verzug|verzoger|retard|delai|retraso|demora|atraso|ritardo"
    "|vertraging|opoznien|задержк|延误|延期|延迟|工期|遅延",
    "activities": rf"\b(?!item)(?:{LABEL}|wbs|selectors?|vorgange|taches|activites|tareas|actividades|atividades)\b"
    "|affect|applies|impacted|betr[io]ff|работ|задач|活动|任务|工作|工序",
}
PARTS = {
    "distribution": r"\bdist|shape|verteilung|分布",
    "low": rf"\bmin(?:im\w+)?\b|\blow|\bbest\b|мин|最小|{LOOSE['optimistic']}",
    "high": rf"\bmax(?:im\w+)?\b|\bhigh|\bworst\b|макс|最大|{LOOSE['pessimistic']}",
    "mode": rf"\bmode\b|\bmid\b|{LOOSE['most_likely']}",
    **{name: rf"\b{name}\b" for name in ("cv", "alpha", "beta")},
}


def role_of(header: str) -> str:
    """A field of a risk, as in "delay"; a part of an effect, as in "delay low"; just a part; or nothing."""
    words, said = words_of(header[:200]), meaning(header)
    role = next((role for role, pattern in _ROLES.items() if re.search(pattern, words)), "")
    part = next((part for part, pattern in PARTS.items() if re.search(pattern, words)), "")
    if not role and said.unit:
        role = "delay"
    elif not role and re.search(rf"(?<![a-z])k?(?:{CURRENCY})(?![a-z])", header.casefold()):
        role = "cost"
    if role in EFFECTS or (part and not role):
        return f"{role} {part}".strip()
    field = meaning(re.sub(rf"(?:{RISK})[a-z]*", "", words)).field
    field = "id" if words == "item" else field
    labels = {"id": "id", "row": "id", "name": "name", "description": "description"}
    return role or labels.get(field, "label" if re.fullmatch(rf"(?:{RISK})\w*(?: event)?|event|threat", words) else "")


def find_headers(sheet: Sheet, by_probability: bool = True) -> Iterator[Header]:
    """The rows of words that could head a register. `fields` has the roles of their columns, without the parts."""
    for at, row in enumerate(sheet.rows if by_probability else sheet.rows[:20]):
        if any(cell[:1].isdigit() for cell in row.cells) or len(row.filled()) < 3:
            continue
        if by_probability and not re.search(_PROBABILITY, " ".join(row.cells).casefold()):
            continue
        texts, rows = row.texts(), range(at, at + 1)
        if at + 1 < len(sheet.rows) and _is_lower(sheet.rows[at + 1]):
            texts, rows = _joined(row, sheet.rows[at + 1]), range(at, at + 2)
        elif at and sheet.rows[at - 1].number + 1 == row.number and _is_upper(sheet.rows[at - 1]):
            texts, rows = _joined(sheet.rows[at - 1], row), range(at - 1, at + 1)
        yield Header(texts, {role_of(text).partition(" ")[0] for text in texts}, rows)


def _is_lower(row: Row) -> bool:
    return all(role_of(word) in PARTS or is_unit(word) or word.strip("()[]") in "%-" for word in row.filled())


def _is_upper(row: Row) -> bool:
    is_grouped = len(row.filled()) > 1 or not row.text(0)
    return is_grouped and not any(word[0].isdigit() for word in row.filled()) and any(map(role_of, row.filled()))


def _joined(upper: Row, lower: Row) -> list[str]:
    """A heading holds for the parts of an effect under it, and "After mitigation" for all of its columns."""
    texts, heading = [], ""
    for at in range(max(len(upper.cells), len(lower.cells))):
        heading, below = upper.text(at) or heading, lower.text(at).strip("-")
        is_later = re.search(r"(?i)residual|post|after", heading)
        is_part = role_of(below) in PARTS or is_unit(below) or "%" in below
        texts.append(f"{heading} {below}" if below and (is_later or is_part) else below or upper.text(at))
    return texts
