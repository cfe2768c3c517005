"""Units, wherever a table puts them: ``Pmp (kW)``, ``Pmp_kW``, ``Pmp / kW``, or in a row below."""

import re

BRACKETED = re.compile(r"\s*[(\[]([^)\]]*)[)\]]\s*:?\s*$")
_BASES = {"W": r"wp?|watts?", "V": r"v|volts?", "A": r"a|amps?|amperes?", "Ω": r"ω|ohms?"}
_PREFIXES = {"k": 1e3, "K": 1e3, "m": 1e-3, "M": 1e6, "µ": 1e-6, "μ": 1e-6, "u": 1e-6, "": 1}
_ELECTRIC = rf"([kmµμu]?)\s*({'|'.join(_BASES.values())})"
_SHARE = r"%|pct|percent|p\.?u\.?|a\.?u\.?|rel(?:ative)?\.?|norm(?:ali[sz]ed)?\.?"
_OF_AREA = r"[\s_·⋅*./x×-]*(?:per_?)?[cm]?m\^?[-⁻]?[2²]"
_TIME = r"[mµμu]?s|sec|min|h|hrs?|hours?|d|days?|cycles?|°c"
_UNIT = rf"{_ELECTRIC}(?:{_OF_AREA})?|{_SHARE}|{_TIME}"
_TRAILING = re.compile(rf"(.+?)(?:\s+in\s+|\s*[_/,]\s*|\s+)({_UNIT})\s*:?", re.IGNORECASE)


def split_unit(header: str) -> tuple[str, str]:
    """Return a header's name, and its unit or ""."""
    if bracketed := BRACKETED.search(header):
        return header[: bracketed.start()], bracketed[1].strip()
    trailing = _TRAILING.fullmatch(header)
    return (trailing[1], trailing[2]) if trailing else (header, "")


def is_unit(text: str) -> bool:
    """Whether a cell holds nothing but a unit."""
    return bool(BRACKETED.fullmatch(text) or re.fullmatch(_UNIT, text, re.IGNORECASE))


def factor_to(base: str, unit: str) -> float | None:
    """Return what turns ``unit`` into W, V, A or Ω, or None if it is of another quantity.

    A note in place of a unit, such as ``STC``, changes nothing.
    """
    for part in (unit, *re.split(r"\s*[,;@]\s*|\s+(?:at|of)\s+", unit)):
        if electric := re.fullmatch(_ELECTRIC, part, re.IGNORECASE):
            is_right = re.fullmatch(_BASES[base], electric[2], re.IGNORECASE)
            # Nothing on a module is a million watts or ohms: "MA" is a milliampere in capitals.
            prefix = electric[1] if electric[2] in ("W", "Wp", "Ω") else electric[1].lower()
            return _PREFIXES.get(prefix, 1e-6) if is_right else None
        if re.fullmatch(rf"{_ELECTRIC}{_OF_AREA}|{_SHARE}", part, re.IGNORECASE):
            return None
    return None if re.search(r"%|cm", unit) else 1
