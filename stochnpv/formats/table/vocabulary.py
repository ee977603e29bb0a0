"""The words that tables use. Header patterns see lower case without accents or punctuation."""

from stochnpv.model.links import LINK_TYPES

# A label is a header such as "Activity", whose column may hold ids or names.
NAMES = ("label", "name", "description")
LABELS = ("id", "row", "wbs", *NAMES)
LINKS = ("predecessors", "successors")
ESTIMATES = ("optimistic", "most_likely", "pessimistic")
DURATIONS = ("duration", *ESTIMATES)
SHAPES = ("alpha", "beta", "shared_cv")
MONEY = ("cost", "cost_rate", "revenue", "cash_flow")
COST_RANGE = ("cost optimistic", "cost pessimistic")
OF_LINKS = (*LINKS, "link_type", "lag")
FIELDS = (
    *("id", "name", *DURATIONS, "cv", "sd", "variance", "distribution", *SHAPES, "time_unit", *OF_LINKS),
    *("not_before", "running", *MONEY, *COST_RANGE, "resources", "amount", "wbs", "outline", "parent", "join"),
)

UNITS = {
    "minute": "mins?|minut[eoy]?[sn]?|мин|分钟|分鐘|分|분",
    "hour": "h|hrs?|hours?|小时|小時|时|stunden?|std[.]|heures?|horas?|or[ae]|uur|godz|ч|час(?:а|ов)?|시간",
    "workday": "wd|work ?days?|(?:working|business) days?|工作日|工作天|arbeitstage?",
    "plain day": "d|dys?|days?|天|日|tage?n?|j|jrs?|jours?|g|d[ií]as?|giorn[io]|dag(?:en|ar|er?)?|dni?"
    "|dny|dzień|gün|дн(?:я|ей|і|ів)?|день|일|nap|ngày|hari|päivää|zile|ημέρ(?:α|εσ)",
    "day": "ed|edays?|(?:calendar|elapsed) days?|日历天|日历日|自然日",
    "week": "w|wks?|weeks?|周|週間?|星期|wochen?|sm|sem(?:aines?|anas?|s)?|settiman[ae]|weken|tyg(?:odni?e?)?"
    "|нед(?:ел[яиь])?|주|sett|veck(?:a|or)|u[gk]er|vk|viikkoa|hét|týdn[yů]|hafta|tuần|minggu|тижн(?:і|ів)",
    "month": "mos?|mons?|mths?|months?|月|monate?|mois|mes|meses|mes[ei]|мес|개월|maanden|mån[ae]der|kk|hónap|bulan",
    "quarter": "qtrs?|quarters?|季度?",
    "year": "y|yrs?|years?|年|jahre?|ans?|años?",
}
PER_UNIT = {"hourly": "hour", "daily": "plain day", "weekly": "week", "monthly": "month", "每天": "plain day"}

CURRENCY = (
    r"(?:us|ca|au|nz|hk|nt|[acrs])?\$|[€£¥₹₩₽₺₪₫₱₦฿]|usd|eur|euros?|gbp|rmb|cny|jpy|chf|cad|aud|nzd|inr|brl"
    r"|sek|nok|dkk|pln|czk|zar|hkd|sgd|dollars?|yuan|rs\.?|kr\.?|zł|kč|元|円"
)
IN_MILLIONS = rf"(?:{CURRENCY})[ _]?m(?![a-z])|(?<![a-z])m ?(?:{CURRENCY})"
MULTIPLIERS = {"k": 3, "千": 3, "万": 4, "萬": 4, "m": 6, "mn": 6, "million": 6, "亿": 8, "bn": 9}
SCALES = {
    "millions": "m|mn|mm|mio|meur|musd|millions?|百万元?",
    "thousands": "k|keur|kusd|teur|000s?|1000s?|thousands?|千元",
    "万": "万元?|萬元?",
    "亿": "亿元?",
    "lakhs": "lakhs?",
}

FILLER = (
    "task|activity|activities|job|act|item|immediate|immediately|direct|estimated?|estimates|est|planned"
    "|normal|original|the|of|in|s|per|required|needed|list|issue|pert"
)
CHINESE_FILLER = "活动|活動|任务|任務|工作|工序|作业|作業|项目|计划|預計|预计|估计|正常|所需|单位"

# A header is a field for certain if it is wholly one of these, once fillers and units are dropped.
EXACT = {
    "id": "ids?|codes?|identifier|key|ref|reference|symbol|letter|label|编号|編號|代号|代號|代码|编码|标识号?"
    "|kennung|codigo|kod|код",
    "row": "#|no|nr|n|num|number|row|row (?:no|number|id)|line|s no|sn|s[lr] no|seq|index|unique id|uid|序号|序號|行号",
    "wbs": "wbs(?: code| id| no| number)?|outline number|psp|edt|大纲数字|wbs ?编[码号]",
    "name": "names?|title|名称|名稱|名|bezeichnung|vorgangsname|nom|nombre|nome|libelle",
    "description": "descriptions?|desc|details?|描述|内容|內容|说明|beschreibung|descripcion|descricao",
    "duration": "durations?|dur|duration time|time duration|dauer|duree|duracion|duracao|durata|duur"
    "|工期|持续时间|持續時間|历时",
    "remaining": "remain(?:ing)? (?:dur|drtn|duration)",
    "mean": "(?:mean|expected|average|avg)(?: time| duration| dur)?(?: te?)?|te|(?:期望|平均)(?:时间|工期)",
    "cv": "(?:duration )?(?:cv|coefficient variation)|变异系数",
    "shared_cv": "shared cv",
    "sd": "(?:duration )?(?:sd|std|st ?dev|std ?dev(?:iation)?|standard deviation|sigma|σ)|标准差",
    "variance": "(?:duration )?var(?:iance)?|方差",
    "predecessors": "pre(?:d|ds|c)?|predecess?[oe]rs?(?: ids?)?|depends(?: on| upon)?|dependenc(?:y|ies)"
    "|deps?|dependent on|prerequisites?|prereqs?|preceded by|preceding|precedence|precedents?|follows"
    "|(?:starts? )?after|must follow|waits? (?:for|on)|requires|blocked by|previous|ip|vorganger|predecesseurs?"
    "|predecess?oras?|anteriorites?|inward link blocks|紧前|緊前|前置|先行|前序|前导|依赖",
    "successors": "succs?|successors?(?: ids?)?|followed by|followers?|following|precedes|next"
    "|(?:outward link )?blocks|紧后|緊後|后续|後續|后置|后继|nachfolger|successeurs?|sucesoras?",
    "cost": "(?:fixed )?costs?|(?:固定|直接)?(?:成本|费用|費用)|kosten|couts?|costes?|costos?|custos?",
    "cost_rate": "(?:cost|standard) rate|(?:running|variable) cost rate|burn rate|费率",
    "revenue": "revenues?|income|(?:cash )?inflows?|cash in|receipts?|milestone payments?|收入|收益|回款"
    "|erlose?|einnahmen|recettes?|ingresos?",
    "cash_flow": "(?:net )?cash ?flows?|net cash|cash|cf|净?现金流量?|現金流量?",
    "resources": "resources?(?: names?| ids?| demands?| requirements?| needs?| types?)?|demands?|assignments?"
    "|(?:资源|資源)(?:名称|名稱|需求量?)?|ressourcen?|ressourcennamen|ressources|recursos?",
    "amount": "(?:resources? )?(?:units|quantity|qty)|(?:budgeted )?units time|数量|资源数量",
    "outline": "(?:outline|wbs|indent) level|outline|大纲级别|层级|gliederungsebene|nivel de esquema|уровень структуры",
    "parent": "parent(?: id| key)?|(?:custom field )?epic link|上级|父",
    "summary": "(?:is )?summary|摘要",
    "time_unit": "(?:duration|time) units?|units? time|时间单位",
    "lag": "(?:link |predecessor )?(?:lags?|leads?|lead lag|lag time)(?: [0-9])?|时距|延隔时间|滞后",
    "distribution": "(?:duration )?dist(?:ribution)?(?: type| name)?|分布",
    "not_before": "not before|release time|(?:start )?no earlier than|snet",
    "capacity": r"(?:resource )?(?:capacity|capacities|available|availability|limit)|max ?units|units available"
    "|容量|可用量|资源限量|限量|最大",
    **{name: name for name in ("alpha", "beta", "running")},
}
LABEL = (
    "tasks?|activity|activities|jobs?|act|item|step|operation|node|work package|活动|活動|任务|任務"
    "|工作|工序|作业|作業|vorgang|aufgabe|aktivitat|tache|activite|tarea|actividad|atividade"
)

# Columns that planning tools compute or track. They are tried before the looser patterns below.
IRRELEVANT = (
    r"\b(?:actual|remaining|baseline|crash|slack|float|critical|cumulative|cum|running total|percent|share"
    r"|complete|progress|status|notes?|comments?|remarks?|earl(?:y|iest)|late|latest|date|start|finish|end"
    r"|begin|deadline|priority|risk|owner|responsible|assigned|assignee|category|phase|type|mode|milestone"
    r"|work(?! cost)|effort|[el][sf][dt]?|tf|ff|npv|pv|discounted|present value|check|slope|variance|rank|score|lead"
    r"|probability|calendar|active|unnamed|parent|labels|sprint|spent|ratio|votes|points|relates|cloners|initials"
    r"|group|forward|backward|budgeted\D* units|trabajo|travail|arbeit|trabalho|completion)\b|%|puffer"
    r"|anfang|\bende\b|bemerkung|unit (?:cost|price)|备注|備註|时差|最早|最迟|最晚|开始|完成"
    "|结束|关键|状态|负责|累计|实际|赶工|优先|日期|单价"
)
# Those of them that bear on the plan, and so are said to be left out.
UNREAD = r"complete|progress|remaining|actual|status|constraint|calendar|uncertain|fortschritt|avance|完成|进度"
# A header that contains one of these serves if no header is certain.
LOOSE = {
    "predecessors": r"predecess|\bpreds?\b|depend|prerequisit|предшеств|poprzednik|선행|紧前|前置",
    "successors": "successor|紧后",
    "revenue": r"revenue|income|收入|收益",
    "cost": r"\bcost[eo]?s?\b|budget|expens|expenditure|outlay|outflow|cash out|\bprice\b|investment|capex|\bspend"
    r"|\bcout|custo\b|koszt|стоимост|затрат|成本|费|预算|投资|支出|kosten",
    "optimistic": r"optimist|\bopt\b|best case|乐观|樂觀|最短",
    "most_likely": r"likely|most probable|realistic|\bml\b|最可能|wahrscheinlich|probable",
    "pessimistic": r"pessimist|pesimist|\bpess?\b|worst case|悲观|悲觀|最长|保守",
    "duration": r"duration|drtn|^(?:time|t|length|时间|時間|天数|周数|时长|用时|耗时|zeit|temps|tiempo)$|工期|持续",
    "mean": "expected",
    "resources": "ress?o?urs|ress?ource|recurs|risors|zasob|ресурс|kaynak|リソース|자원|리소스",
    "outline": "^(?:level|级别)$",
}
# These mean the estimates only together, though a minimum and a maximum may lack their mode.
TRIPLES = [("a", "m", "b"), ("o", "m|ml", "p"), ("to|t o", "tm|t m", "tp|t p")]
TRIPLES += [("min|minimum|low|best|shortest", "mode|likely|most likely|ml|mid|base", "max|maximum|high|worst|longest")]
# These name an estimate of whatever else the header says, as in "Cost min".
PARTS = {
    "optimistic": rf"\bmin(?:im\w+)?\b|\blow|\bbest\b|мин|最小|{LOOSE['optimistic']}",
    "pessimistic": rf"\bmax(?:im\w+)?\b|\bhigh|\bworst\b|макс|最大|{LOOSE['pessimistic']}",
    "most_likely": rf"\bmode\b|\bmid\b|{LOOSE['most_likely']}",
}
# The header of a period in a bar chart.
PERIOD = r"a date.*|(?:w|wk|week|kw|d|day|q)? ?\d[\d./ -]*(?:\(.*\))?|(?:mon|tue|wed|thu|fri|sat|sun)(?:\w*day)?"
PERIOD += r"|(?:\d+.)?(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)\w{0,6}(?:.\d+)?"
# Words in a second header row that need the heading above them.
QUALIFIER = (
    "normal|crash|fixed|planned|actual|total|min|max|low|high|optimistic|pessimistic|(?:most )?likely|mean"
    "|正常|赶工|计划|实际"
)
RESOURCE = (
    r"resource|\b(?:res ?\d*|r ?\d+|crews?|cranes?|workers?|staff|labou?r(?:ers?)?|manpower|people"
    r"|persons?|men|engineers?|teams?|machines?|equipment|trucks?|fte|headcount|developers?|operators?)\b"
    "|资源|人数|人员|人力|工人|劳动力|机械|设备"
)
AROUND_RESOURCE = (
    r"\(.*?\)|\[.*?\]|\b(?:resource|demand|needed|required|units|qty|size|count|number of|no\. of)\b"
    "|需求量?|数量"
)
TOTAL = "(?:grand |sub ?-?|sous-|project )?total[se]?|sum|(?:zwischen)?summe|gesamt|razem|suma"
TOTAL += "|итого|합계|合计|总计|小计|合計|總計|共计"
_FOOTER = "(?:project|overall) (?:duration|length|cost)|critical path|总工期|关键路径"
HEADING = r"^(?:phase|stage|section|part|fas[ei]|faza|etapa?|этап|notes?|source|legend)\b|^[*注]|:$|阶段$"
RESULT = rf"\b(?:{TOTAL}|mean|average|expected|variance|deviation|std|prob\w*|critical|duration|completion|z|p\d*)\b"
RESULT_END = r"(?:duration|time|finish|completion|length|path|variance|dev\w*|mean|days|weeks)\W*(?:\(.*)?$"
TOTAL_ROW = rf"(?:(?:{TOTAL})(?: (?:project )?(?:costs?|duration|budget|time))?|{_FOOTER}) ?:?"
GATE = (
    r"(?:project )?(?:start|begin|end|finish)|(?:start |finish )?milestone|gate|in[ií]cio|fin|fim|début|ende|hito"
    "|jalon|marco|meilenstein|начало|конец|веха|开始|结束|里程碑"
)
MODELLED = "pert|gamma|beta|^tri|^unif|log.?nor"  # the names of distributions that a project can hold
PERCENT = "%|per ?cent|pct|prozent"
ENDS = {"0", "start", "begin", "end", "finish", "开始", "结束"}
LINK_TYPE = r"(?:pr_)?([fs])(?:inish|tart)?(?:[ _-]to)?[ _-]?([fs])(?:inish|tart)?"
# MS Project's letters for FS, SS, FF and SF in German, French, Spanish, Portuguese, Italian, Polish and Russian.
_KINDS = ("ea aa ee ae", "fd dd ff df", "fc cc ff cf", "ti ii tt it", "fi ii ff if", "zr rr zz rz", "он нн оо но")
LINK_KINDS = {letters: kind for four in _KINDS for letters, kind in zip(four.split(), LINK_TYPES, strict=True)}
YES = {"x", "yes", "y", "true", "✓", "✔", "√", "×", "●", "是", "ja", "oui", "sí", "si", "sim", "tak", "да"}
NO = {"no", "n", "false", "否", "nein", "non", "não", "nie", "нет"}
# What every cell of a column may look like. An empty column has the first kind.
KINDS = {
    "empty": "",
    "ticks": "[x✓✔√×●]",
    "flags": "|".join([*YES, *NO]),
    "types": rf"(?:(?:{LINK_TYPE}|[ae][ae]|[df][df]|[cf][cf])[,; ]*)+",
    "units": rf"(?:{'|'.join(UNITS.values())})\.?",
    "text": "normal|fixed|constant|beta|gamma",  # alone, these are no distributions
    "distributions": r"(?:tri|triang\w*|unif\w*|(?:beta.?)?pert|beta|(?:log.?)?normal|gamma|expon\w*|weibull|gauss\w*"
    r"|fixed|constant|deterministic)(?: dist\w*)?",
    "loads": r"(?:\d+:[\d.]+;?)+",
    "dates": r"a date.*|(?:\w+\.?,? )?(?:\d{1,4}([-/])\w+\1\d\d|\d\d?\.\d\d?\.\d\d|\d+年|\w+ \d+,? \d{4}).*",
    "codes": r"[^\W\d]{1,4}[-.]?\d+|[^\W\d]",
}
ANNUAL_RATE = r"(?:annual|yearly)_(?:discount_)?rate|discount_rate_\(?(?:annual|yearly|per_year|p\.?a\.?)\)?"
SETTINGS = (
    *("format_version", "name", "discount_rate", "payoff", "annual_rate", "overhead", "deadline", "late_cost_rate"),
    *("time_unit", "start_date", "working_week", "holidays"),
)
