"""What the names of classes say: which is the sound one, and which look like misspellings."""

import re
import unicodedata
from collections.abc import Sequence
from itertools import combinations

# What stands between the names in a list of labels.
LABEL_SEPARATORS = re.compile(r"[|;,+]")
# Words for a cell with nothing wrong, as `letters` gives them. "Negative" and "clear" are not among
# them, since people use those both ways.
_SOUND = re.compile(
    r"(functional|good|healthy|intact|normal|ok|okay|pass|passed|sound|clean|accept|accepted"
    r"|flawless|faultless|pristine|none"
    r"|gut|intakt|io|inordnung|fehlerfrei|unbeschadigt|unauffallig|keinfehler|keindefekt|ohnefehler"
    r"|bon|bonne|sain|saine|intacte|conforme|sansdefaut"
    r"|bueno|buena|sano|sana|intacto|intacta|sindefectos?|buono|buona|bom|boa|goed"
    r"|正常|良品|合格|无缺陷|정상|양품)(cells?)?"
)
_ANY_DEFECT = (
    r"defects?|defective|defekt|faults?|faulty|failures?|damaged?|anomaly|anomalies|anomalous"
    r"|abnormal|bad|fail|failed|ng|nok|nio|reject|rejected"
)
_KIND_OF_DEFECT = (
    r"(micro)?crack(s|ed)?[abc]?|inactive(area)?s?|corrosion|corroded|dark(area|spot)?s?|dead"
    r"|broken|scratch(es)?|(broken)?(finger|gridline)(failure|interruption)?s?|shunt(s|ed)?|pid"
)
_DEFECT = re.compile(f"{_ANY_DEFECT}|{_KIND_OF_DEFECT}")
_NEGATION = re.compile(r"(?:not|non|no|un|without)(.+)|(.+?)(?:free|less)")
_ENDING = re.compile(r"(ed|ing|es|s)$")
# Shorter words differ by a letter without being the same word.
MIN_TYPO_LETTERS = 5


def letters(name: str) -> str:
    """Reduce a name to its letters and digits, in lower case and without accents."""
    bare = "".join(c for c in unicodedata.normalize("NFKD", name) if not unicodedata.combining(c))
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFC", bare).casefold())


def means_sound(name: str) -> bool:
    """Whether a name says that a cell has nothing wrong: ``good``, ``1_OK``, ``no defect``."""
    word = _word(name)
    return bool(_SOUND.fullmatch(word) or re.fullmatch(_ANY_DEFECT, _negated(word)))


def means_defect(name: str) -> bool:
    """Whether a name says that a cell has something wrong."""
    return bool(_DEFECT.fullmatch(_word(name)))


def sound_among(classes: Sequence[str]) -> str | None:
    """Return the sound class, if the names leave no doubt."""
    sound = [name for name in classes if means_sound(name)]
    if not sound and len(classes) == 2:
        # "No crack" is sound only where cracks are all that is asked about.
        for name, other in (classes, classes[::-1]):
            denied = _stem(_negated(_word(name)))
            is_denial = means_defect(other) and denied == _stem(_word(other))
            sound += [name] * (is_denial or (name, other) == ("0", "1"))
    return sound[0] if len(sound) == 1 else None


def near_twins(classes: Sequence[str]) -> list[tuple[str, str]]:
    """Return the pairs of names that may be one class, spelt in two ways."""
    return [pair for pair in combinations(classes, 2) if _are_twins(*pair)]


def _word(name: str) -> str:
    """Drop the number that people put before a name to sort it."""
    return letters(re.sub(r"^\d+[\s._-]+(?=\D)", "", name))


def _negated(word: str) -> str:
    match = _NEGATION.fullmatch(word)
    return (match[1] or match[2]) if match else ""


def _stem(word: str) -> str:
    return _ENDING.sub("", word)


def _are_twins(first: str, second: str) -> bool:
    if means_sound(first) and means_sound(second):
        return True
    if _grade(first) != _grade(second):  # "Crack A" and "Crack B" differ on purpose.
        return False
    one, other = _stem(letters(first)), _stem(letters(second))
    is_long = max(len(one), len(other)) >= MIN_TYPO_LETTERS
    return one == other or (is_long and _is_one_slip(one, other))


def _grade(name: str) -> list[str]:
    return re.findall(r"\d+(?:\.\d+)?|(?<![^\W_])\w$|[+-]+$", name.casefold())


def _is_one_slip(one: str, other: str) -> bool:
    """Whether a letter was dropped, changed or swapped."""

    def shortened(word: str) -> set[str]:
        return {word, *(word[:place] + word[place + 1 :] for place in range(len(word)))}

    return not shortened(one).isdisjoint(shortened(other))
