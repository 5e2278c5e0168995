"""What the name of a column says, whatever its case, punctuation and unit."""

import functools
import re
import unicodedata

from .glossary import ENGLISH

UNIT = (
    "ns|us|μs|ms|s|secs?|seconds?|mins?|minutes?|h|hrs?|hours?|d|days?|wks?|weeks?|months?|"
    "yrs?|years?|cycles|km|miles"
)
_UNIT_SUFFIX = re.compile(rf"(?<=\w)(\s?[(\[].*[)\]]|[ _/]+(in[ _])?({UNIT}))$")


def names(spellings: str) -> frozenset[str]:
    return frozenset(spellings.split())


#: Columns that only tell the rows apart.
NUMBERING = names("id no nr index row fn unnamed0 serial unit item key bug bugid issue issueid")


def folded(name: str) -> str:
    return unicodedata.normalize("NFKC", name[:200]).casefold().strip()


def name_key(name: str) -> str:
    """A name without its case, spaces and punctuation, in English where the glossary has it."""
    key = "".join(filter(str.isalnum, folded(name)))
    return ENGLISH.get(key, key)


def bare_key(name: str) -> str:
    """The same without a unit, as in "Time (h)" and "time_ms"."""
    return name_key(_UNIT_SUFFIX.sub("", folded(name)))


@functools.lru_cache(maxsize=1024)
def words_of(name: str) -> tuple[str, ...]:
    """The words in "Time to failure", "time_to_failure" or "timeToFailure"."""
    words = re.findall(r"[^\W\d_]+", folded(re.sub("(?<=[a-z])(?=[A-Z])", " ", name[:200])))
    return tuple(ENGLISH.get(word, word) for word in words)


def unit_of(cell: object) -> str | None:
    """The unit of time that a cell names, in one spelling."""
    text = folded(str(cell))
    if not re.fullmatch(UNIT, text):
        return None
    return text[:3] if text.startswith(("m", "n")) else text[0]
