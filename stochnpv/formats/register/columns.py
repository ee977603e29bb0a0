"""What each column of a register holds. A number that may or may not be the risk's own is asked about."""

import re
from itertools import chain
from operator import le, mul

from stochnpv.errors import InputError, listing
from stochnpv.formats.selectors import Selectors
from stochnpv.formats.table.cells import fold
from stochnpv.formats.table.columns import missing, take
from stochnpv.formats.table.evidence import means
from stochnpv.formats.table.headers import meaning, name_estimates, words_of
from stochnpv.formats.table.numbers import agree
from stochnpv.formats.table.table import Column, Kind, Table
from stochnpv.formats.table.vocabulary import CURRENCY, ESTIMATES, LABEL, LOOSE, PARTS, PERCENT
from stochnpv.model.risks import EFFECTS

RISK = "ris[kcq]|riesgo|rischi|ryzyk|риск|风险|風險|リスク"
PROBABILITY = r"\bprob\b|probabil|likelihood|chance|wahrscheinlichkeit|\bkans\b|prawdopod|вероятност|概率|可能性|確率"
_SHAPES = {"distribution": r"\bdist|shape|verteilung|分布", "cv": r"\bcv\b", "alpha": "alpha", "beta": r"\bbeta\b"}
ROLES = {effect: [effect, *(f"{effect} {part}" for part in (*ESTIMATES, *_SHAPES))] for effect in EFFECTS}
# Columns are named "response cost", "residual delay" and so on. `responses.py` reads them.
_RESPONSES = {
    "residual": r"residual|\bpost\b|after|\bmitigated",
    "response": r"mitiga|response|treatment|measures?\b|\bactions?\b|prevent|implement"
    r"|\bcontrols?\b|ma(?:ss|ß)nahme|措施|应对",
}
# The first that matches a header's words decides. A "product" is of a probability and an effect.
_FIELDS = {
    "product": r"emv|expected (?:\w+ )?(?:value|loss)|weighted|severity|^(?:risk |total )?exposure",
    "irrelevant": r"contingency|owner|score|rating|rank|level|priority|notes?\b|comment|remark|\bdate|category|trigger"
    r"|proximity|time ?frame|review|\bcause|\b(?:age|open|since|until|lead)\b|\b1 ?(?:to )?(?:5|10)\b|责任|备注|等级"
    r"|(?:activity|task|original|planned|base\w*) (?:duration|cost|budget)(?! (?:impact|increase|factor|multi))"
    "|simulated impact",
    "probability": f"{PROBABILITY}|^p(?: %)?$",
    "status": "status|^state$|statut|estado|状态",
    "factor": r"fa[ck]?tor|facteur|multipl|коэфф|系数|倍数",
    "cost": rf"{LOOSE['cost']}|financial|\bloss|surcout|sobrecost|损失",
    "delay": r"delay|schedule|\btime\b|duration|\bslip|verzug|verzoger|retard|delai|retraso|demora|atraso|ritardo"
    "|vertraging|opoznien|задержк|延误|延期|延迟|工期|遅延",
    "activities": rf"\b(?!item)(?:{LABEL}|wbs|selectors?|vorgange|taches|activites|tareas|actividades|atividades)\b"
    "|affect|applies|impacted|betr[io]ff|работ|задач|活动|任务|工作|工序",
}
_ESTIMATED = (*EFFECTS, *(f"residual {effect}" for effect in EFFECTS), "response cost")
OF_RESPONSES = ("response cost", "residual probability", *(f"residual {role}" for role in chain(*ROLES.values())))
_MOST_COMPARED = 20
_PERCENTILES = "p10", "p50", "p90"
_PART = "|".join([*PARTS.values(), *_SHAPES.values()])
# A cost is the risk's own only if its header has no other words than these. "Cost of safeguards" may not be.
_OWN = (
    rf"^.{{1,3}}$|[^a-z]|{RISK}|{_PART}|{_FIELDS['cost']}|{_FIELDS['delay']}|impact|effect|conseq|auswirk|add|exposure"
    "|expected|mean|average|potential|possible|extra|increas|overrun|total|initial|inherent|gross|current|occur|happens"
    "|reali[sz]ed|event|value|amount|monetary|damage|schaden|penalt|claim|repair|rework|case|most|project|when|unit"
)


def field_of(header: str) -> str:
    """The field that a header is about, whether that is the risk's own or not."""
    words, unit = words_of(header[:200]), meaning(header).unit
    field = next((field for field, pattern in _FIELDS.items() if re.search(pattern, words)), "")
    if field or unit or re.search(rf"(?<![a-z])[km]?(?:{CURRENCY})[km]?(?![a-z])", header.casefold()):
        return field or ("delay" if unit else "cost")
    said = "id" if words == "item" else meaning(re.sub(rf"(?:{RISK})[a-z]*", "", words)).field.replace("row", "id")
    is_label = bool(re.fullmatch(rf"(?:{RISK})\w*(?: event)?|event|threat", words))
    return said if said in ("id", "name", "description") else "label" * is_label


def _name(header: str) -> str:
    header = re.sub(r"(?i)(?:pre|before|without|un)[\W_]?(?:mitigat|respon|treat|control)[a-z]*", "", header)
    words, field, core = words_of(header[:200]), field_of(header), meaning(header).core.split()
    shape = next((shape for shape, pattern in _SHAPES.items() if re.search(pattern, words)), "")
    if response := next((name for name, pattern in _RESPONSES.items() if re.search(pattern, words)), ""):
        return f"{response} {field} {shape * (field in EFFECTS)}".strip()
    if field == "cost" and not all(re.search(_OWN, word) for word in core):
        return ""
    return f"{field} {shape}".strip() if field in EFFECTS or (shape == "distribution" and not field) else field


def _name_columns(texts: list[str]) -> list[str]:
    names = list(map(_name, texts))
    for positions in [[at for at, name in enumerate(names) if name == effect] for effect in _ESTIMATED]:
        for at, part in zip(positions, name_estimates([texts[at] for at in positions], _PERCENTILES), strict=True):
            names[at] = f"{names[at]} {part}".strip()
    return names


def _spans(heading: str, header: str) -> object:
    """A heading holds for the parts of an effect under it, and "After mitigation" for all of its figures."""
    is_later = _name(heading).startswith(tuple(_RESPONSES)) and field_of(header) != "activities"
    return is_later or (re.search(_PART, words_of(header)) and not field_of(words_of(header).partition(" ")[0]))


_NAMED: tuple[str, ...] = ("id", "name", "probability", "activities", "status", "distribution", "time_unit")
_NAMED += ("cash_flow", *chain(*ROLES.values()), *OF_RESPONSES)
RISKS = Kind("risks", _NAMED, _name_columns, [["probability"]], [["activities"], *ROLES.values()], _spans)


def is_grade(column: Column) -> bool:
    """Whether its cells are words, or whole numbers on a scale such as 1 to 5."""
    text = " ".join(column.values)
    highest = max(map(int, re.findall(r"\d{1,9}", text)), default=None)
    is_figure = re.search(rf"{PERCENT}|[.,]\d|\d(?:[km]\b|[eE]-)|[$€£]", column.header + text)
    return highest is None or (1 < highest <= 10 and not is_figure)


def only_grades(table: Table) -> list[Column]:
    """The columns of likelihoods, if none has probabilities."""
    headed = [column for column in table.spare() if re.search(_FIELDS["probability"], words_of(column.header))]
    found = table.all("probability") or headed
    return found if all(map(is_grade, found)) else []


def give_roles(table: Table, selectors: Selectors) -> None:
    for column in table.all("cash_flow"):
        column.role = "cost"
    _follow_headers(table)
    _follow_cells(table, selectors)
    if not table.one("probability"):
        raise missing(table, "probability", [c for c in table.all("", "ignore") if c.numbers and not _is_large(c)])
    for column in [c for c in table.spare() + _weak(table.all(*EFFECTS)) if _is_product(table, c)]:
        column.role = "derived"
    _ask_about_signs(table)
    _ask_about_the_rest(table)


def _weak(columns: list[Column]) -> list[Column]:
    return [column for column in columns if re.search("exposure|expected", column.meaning.core)]


def _follow_headers(table: Table) -> None:
    responses = [column for column in table.all("") if column.named.startswith(tuple(_RESPONSES))]
    # A grade, an exposure or an expectation serves only for want of anything else.
    weak = _weak(table.all("")) + [column for column in table.spare("probability") if is_grade(column)]
    for column in sorted(table.all(""), key=lambda column: (not column.has_digits, column in weak)):
        role, first = column.named, table.one(column.named)
        is_again = first and column.header.startswith(first.header) and all(map(le, column.numbers, first.numbers))
        before = [c.named for c in table.columns if c.at < column.at and c.named not in ("", "irrelevant", "status")]
        # Among the columns of a response, a bare "Cost" may be the response's.
        is_among = re.fullmatch("response(?! cost).*", "".join(before[-1:]))
        if column.kind in ("units", "distributions") and role in ("", "irrelevant", "delay"):
            column.role = "time_unit" if column.kind == "units" else "distribution"
        elif role in ("id", "name", "label", "description", "activities", "status") or role.endswith("distribution"):
            column.role = "ignore" if role in table.chosen or column in responses else role
        elif not role.startswith(("probability", *EFFECTS)):
            column.role = "ignore" if role not in ("", "product") else ""
        elif not column.has_digits or (column in weak and table.family(role.split()[0])):
            column.role = "ignore" if column.values or first else role
        elif is_again and responses:
            column.role, column.named = "ignore", f"residual {role}"
        elif not (is_among and column.meaning.core in ("cost", "budget")):
            take(table, column, role)


def _follow_cells(table: Table, selectors: Selectors) -> None:
    for column in table.spare(""):
        is_money = column.kind == "money" or (column.has_digits and field_of(column.header) == "cost")
        effect = "cost" if is_money and ("impact" in column.meaning.core or not table.family(*EFFECTS)) else ""
        effect = "delay" if column.kind == "times" else effect
        if table.lacks("probability") and all(value.endswith("%") for value in column.values):
            column.role = "probability"
        elif table.lacks("activities") and not column.numbers and selectors.share(column) >= 0.5:
            column.role = "activities"
        elif effect and table.lacks(*ROLES[effect]) and " " not in column.meaning.core:
            column.role = effect
        elif column.kind in ("codes", "serial") and column.is_key and table.lacks("id"):
            column.role = "id"
    for column in (c for c in table.all("", "ignore") if c.header not in table.options.ignored):
        words = set(map(fold, column.values))
        if "opportunity" in words or words == {"t", "o"} or words_of(column.header) == "t o":
            column.role = "type"


def _is_large(column: Column) -> bool:
    return max(column.numbers, default=0) >= 100


def _ask_about_signs(table: Table) -> None:
    """Under a header such as Impact, textbooks write a loss as negative."""
    for column in table.all("cost") if table.lacks("type") and table.chosen.isdisjoint(("cost", "cash_flow")) else []:
        is_negative = sum(n < 0 for n in column.numbers) > max(sum(n > 0 for n in column.numbers), 1)
        if is_negative and not re.search(LOOSE["cost"], column.meaning.core):
            losses = table.use("cash_flow", column, meaning="a negative amount is a loss")
            savings = table.use("cost", column, meaning="a negative amount is a saving")
            table.ask(f"most amounts under {column} are negative", losses, savings)


def _is_product(table: Table, column: Column) -> bool:
    """Whether, in every row, it is the probability times another column or the mean of three estimates."""
    chances = table.all("probability")[0].numbers
    chances = [chance / 100 for chance in chances] if max(chances, default=0) > 1 else chances
    stated = [n * bool(chance) for n, chance in zip(column.numbers, chances, strict=False)]  # a total has no chance
    if len({*stated} - {0}) < 2:
        return False
    others = [c for c in table.columns if c.role not in ("probability", "ignore") and c.numbers != column.numbers]
    others = [c for c in others if c.numbers][:_MOST_COMPARED]
    sizes = [c.numbers for c in others]
    sizes += [means(*others[at : at + 3], weight=weight) for at in range(len(others) - 2) for weight in (1, 4)]
    return any(agree(stated, map(mul, chances, size)) for size in sizes)


def _ask_about_the_rest(table: Table) -> None:
    impacts = [c for c in table.all("", "ignore") if re.search("impact|consequence|severity", c.meaning.core)]
    graded = [c for c in impacts if is_grade(c) and not (c.meaning.unit or re.search(_PART, words_of(c.header)))]
    asked = [c for c in table.spare() if any(c.numbers) or (c.has_digits and field_of(c.header) == "cost")]
    asked = [column for column in asked if column.kind != "serial" and column not in graded]
    # A product says nothing new, unless it is the only sign of time or of money.
    signs = {c: "delay" if c.meaning.unit else "cost" if _is_large(c) else "probability" for c in asked}
    asked = [column for column in asked if column.named != "product" or not table.family(signs[column])]
    parts = dict(zip(asked, name_estimates([column.header for column in asked], _PERCENTILES), strict=True))
    for column, part in parts.items():
        is_money = any(_is_large(c) for c in asked if c is column or (part and parts[c]))
        hint = field if (field := field_of(column.header)) in EFFECTS else "cost" if is_money else "delay"
        uses = [table.use(f"{effect} {part}".strip(), column) for effect in sorted(EFFECTS, key=hint.__ne__)]
        is_taken = table.one(hint, f"{hint} {part}") if part else table.family(hint)
        is_other = is_taken or {*column.numbers} == {0, 1} or (field in EFFECTS and " " in column.meaning.core)
        uses.insert(0 if is_other else len(uses), table.use("ignore", column))
        table.ask(f"{column} has numbers, which may be the risks' own effect", *uses)
    if not (asked or table.family(*EFFECTS)):
        cause = f"it only grades the effects, in {listing(graded)}, and grades cannot be simulated: " * bool(graded)
        raise InputError(f"{cause}the risk register needs a column headed Delay, Factor or Cost")
