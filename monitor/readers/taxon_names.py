"""The name of a taxon without what varies in writing it."""

import re
import unicodedata

_MARKUP = re.compile(r"</?[a-z]+>|&nbsp;|[*_]", re.IGNORECASE)
_YEAR = r"(?:17[5-9]|1[89]\d|20[0-4])\d"
_LATIN = r"[A-Z][a-z]+(?: [a-z-]+){0,2}?"
_PARTICLE = r"(?:de|del|della|da|di|du|van|von|der|den|le|la|d')"
_AUTHORS = (
    r"l|linn(?:aeus|eaus|[eé])?|walbaum|pallas|cuvier|valenciennes|risso|bloch|lac[eé]p[eè]de"
    r"|rafinesque|g[uü]nther|gilbert|mitchill|tilesius|ayres|girard|fabricius|lamarck|leach"
)
_AUTHORITIES = [
    re.compile(rf"(.+?) ?\((?:{_PARTICLE} ?)*[^\W\da-z][^()\d]*{_YEAR}\)\.?"),
    re.compile(rf"({_LATIN}),? (?:{_PARTICLE} ?)*[^\W\da-z][^\d]*{_YEAR}\.?"),
    re.compile(rf"([^\W\d]+ [^\W\d]+),? \(?(?:[^\d]+, ?|[^\da-z]+){_YEAR}\)?\.?"),
    re.compile(rf"([^\W\d]+ [^\W\d]+),? \(?(?:{_AUTHORS})\.?\)?", re.IGNORECASE),
]
_LONGEST = 200


def without_authority(name: str) -> str:
    """
    >>> [without_authority(name) for name in ("Zeus faber L.", "Raja undulata Lacepède, 1802",
    ...     "Pomatoschistus lozanoi (de Buen, 1923)", "Ammodytes Linnaeus, 1758", "cod (juvenile)")]
    ['Zeus faber', 'Raja undulata', 'Pomatoschistus lozanoi', 'Ammodytes', 'cod (juvenile)']
    """
    name = " ".join(_MARKUP.sub(" ", unicodedata.normalize("NFKC", name)).split())
    forms = _AUTHORITIES if " " in name and len(name) < _LONGEST else ()
    return next((match[1] for form in forms if (match := form.fullmatch(name))), name)


def bare_name(name: str) -> str:
    """A name without its authority, case, italics, final stop and leading zeros."""
    return without_authority(name).casefold().rstrip(".").lstrip("0")
