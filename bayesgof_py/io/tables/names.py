"""What a column's name says that it holds, in the habits of R (metafor, meta, `table`, `glm`, broom) and of people."""

import re
import unicodedata
from functools import lru_cache

from bayesgof_py.io.tables.numbers import Sort


def _word(words: str) -> str:
    return rf"(?:.* )?(?:{words})(?: .*)?"


def _tally(nouns: str) -> str:
    """The nouns, alone or as in "number of deaths" and "death count"."""
    return rf"(?:(?:n|no|nr|nb|num|number|total|count|observed|obs) (?:of )?|n|num)?(?:{nouns})(?: (?:count|n|total))?"


# Each kind of column, with its description and its names. A name is of the first kind that it matches.
KINDS = {
    "y": ("the outcome", "y"),
    "yi": ("the outcome", "yi"),
    "level": ("the values that R's table() counted", "var ?1"),
    "id": ("a label", r"(?:.* )?(?:id|code)|row|index|year|zip"),
    "precision": ("inverse variances", _word(r"wi|inv(?:erse)? ?var(?:iance)?|precision|w (?:fixed|random|common)")),
    "log exposure": (
        "logarithms of exposures",
        r"offset|(?:log|ln) ?(?:expos\w*|expected|pop\w*|py\w*|time|years|e|n|t)",
    ),
    "square": ("variances", r"se2|sei2|s2|sigma2|sd2|(?:se|sei|sd|s|sigma|std err\w*) ?sq(?:uared?)?"),
    "variance": ("variances", _word(r"vi|var|variances?|varianz|varianza") + r"|v|vyi|var(?:y|yi|te|beta|d|g)"),
    "se": (
        "standard errors",
        _word(r"sei?|sem|s e|st(?:d|andard)? ?err(?:ors?)?|se(?:te|beta|betahat|log\w+|ln\w+)|standardfehler"),
    ),
    "sd": ("standard deviations", _word(r"sd\d?i?|s d|std|st(?:d|andard)? ?dev(?:iations?)?")),
    "statistic": (
        "confidence limits or test statistics",
        _word(
            r"ci ?[lu]b?|lower|upper|[lu]c[li]|(?:conf|ci) (?:low|high|width)|9\d percent|[ptz] ?val(?:ue)?|statistic"
        )
        + "|margin of error|moe|z|z score",
    ),
    "frequency": (
        "frequencies",
        r"(?:abs(?:olute)? )?freq(?:s|uency|uencies)?|f(?:req(?:uency)?)? ?(?:weights?|wt)|multiplicity|häufigkeit"
        r"|(?:n|no|num|number) (?:of )?studies",
    ),
    "weight": ("weights", r"w|(?:(?:case|prior|sampl\w+|survey|study) )?(?:weights?|wts?|wgt)"),
    "share": ("rates or proportions", _word(r"percent(?:age)?|pct|prop|proportion|rate|share|fraction|per")),
    "p": ("proportions or p-values", "p|pi|p ?hat"),
    "exposure": (
        "exposures",
        _word(
            r"exposures?|expected|(?:person|patient|policy|bed|catheter|line|device|man) ?"
            r"(?:years?|yrs|time|months|days|hours)|p ?y(?:ea)?rs|(?:time|years|days) at risk"
        )
        + r"|expos?|py|pyr|t\d?i",
    ),
    "population": ("populations", _word("population|pop|at risk|inhabitants|residents")),
    "failures": (
        "failures",
        _tally(r"failures?|fail(?:ed|s)?|no(?:n|t)? ?(?:events?|cases|responders)|misses|alive|surviv(?:ed|ors)|losses")
        + "|unsuccessful|incorrect|wrong|healthy|uninfected|unaffected"
        + r"|negatives?|neg|mi|bi|di|[tc]neg|ncontrols",
    ),
    "trials": ("numbers of trials", _tally("trials|attempts|denominator|denom") + r"|n\d?i|n [ec]|sample ?size"),
    "n": ("sample sizes or frequencies", "n"),
    "successes": ("counts of events", _tally("success(?:es)?|events?|numerator") + r"|event [ec]|x\d?i|[ac]i|[tc]pos"),
    "cases": ("counts of cases", _tally("cases")),
    "size": (
        "sample sizes",
        _tally(
            "total|size|(?:out )?of|patients|participants|subjects|people|persons|enrolled|tested|tests|examined"
            "|sampled|samples|students|pupils|animals|rats|admissions|discharges|operations|procedures|surgeries"
            "|births|visits|visitors|users|sessions|impressions|views|sent|shots|games|ab|at ?bats|inspected"
            "|holders|policyholders|policies|units|items|respondents|applicants|nobs|tot"
        ),
    ),
    "tally": ("counts or frequencies", "counts?|number|cnt"),
    "count": (
        "counts of events",
        _tally(
            "deaths?|dead|died|killed|fatalities|infections?|infected|readmissions|complications|tumou?rs|positives?|pos"
            "|responders|responses|cured|hits|h|wins|goals|made|passed|correct|yes|clicks|conversions|converted|claims"
            "|accidents|crashes|incidents|injuries|falls|defects|defectives?|errors|complaints|calls|arrivals|observed"
        )
        + "|obs|o|r",
    ),
    "x": ("the outcome", "x"),
    "effect": (
        "estimates",
        r"te|es|est|(?:point |effect )?estimates?|(?:treatment )?effect(?: ?size)?|beta ?(?:hat)?|coef(?:ficient)?|s?md"
        r"|(?:mean )?diff(?:erence)?|rd|hedges g|cohens? (?:s )?d|theta ?hat"
        r"|(?:log|ln)2? ?(?:or|rr|hr|irr|fc|fold change|odds|(?:odds|risk|hazard|rate) ratio)",
    ),
    "mean": ("estimates", "mean|average|avg"),
    "wait": (
        "waiting times",
        _word("wait|waits|waiting|lifetimes?|time (?:to|between)") + "|times|interval|gap|futime",
    ),
    "measure": ("estimates", _word("mean|average|avg")),
    "span": (
        "lengths of time or other exposures",
        _word("years|yrs|months|weeks|days|hours|minutes|seconds|time|duration|follow ?up|miles|mileage|km|area")
        + "|service|effort|t|e|pt",
    ),
    "status": ("marks of censoring", _word("status|cens|censor(?:ed|ing)?|fustat")),
}
_PATTERNS = {kind: re.compile(names) for kind, (_, names) in KINDS.items()}
_WHOLE = {"failures", "trials", "n", "successes", "cases", "size", "tally", "count", "frequency", "population"}


@lru_cache(maxsize=1024)
def kind_of(name: str) -> str | None:
    """The kind of column that a name plainly stands for, whatever its case, punctuation or unit."""
    text = unicodedata.normalize("NFKC", re.sub(r"²|\^2|\*\*2", " squared", name[:200]))
    text = text.replace("%", " percent ").replace("#", " number ")
    bare = re.sub(r"\(.*?\)|\[.*?\]", " ", text)
    # "SE (%)" is a standard error, but "Deaths (%)" is no count.
    is_share = re.search(r"[(\[].*\b(?:percent|per)\b", text) is not None
    for spelling in (re.sub(r"(?<=[a-z])(?=[A-Z])", " ", bare), bare, text):
        words = " ".join(re.findall(r"[^\W_]+", spelling.casefold()))
        if kind := next((kind for kind, pattern in _PATTERNS.items() if pattern.fullmatch(words)), None):
            return "share" if is_share and kind in _WHOLE else kind
    return None


def sort_of(name: str) -> Sort:
    """What the name says about a column's numbers."""
    kind = kind_of(name)
    return "count" if kind in _WHOLE else "amount" if kind == "exposure" else "any"
