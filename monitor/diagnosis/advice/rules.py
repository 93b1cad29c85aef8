"""The constants and small formulas of the ICES rules, as the R package cat3advice applies them."""

from typing import Literal

Rule = Literal["rfb", "rb", "chr"]

RFB_BELOW_K = 0.32
CHR_BELOW_K = 0.45
LARGEST_CUT, LARGEST_RISE = 0.7, 1.2
YEARS_VALID = {"rfb": 2, "rb": 2, "chr": 1}


def rule_for_growth(growth_k: float) -> Rule:
    """The rule for a stock with catches and lengths, by its von Bertalanffy k per year.

    >>> [rule_for_growth(k) for k in (0.31, 0.32, 0.45)]
    ['rfb', 'chr', 'rb']
    """
    return "rfb" if growth_k < RFB_BELOW_K else "chr" if growth_k < CHR_BELOW_K else "rb"


def default_multiplier(rule: Rule, growth_k: float | None) -> float:
    """The precautionary multiplier m.

    >>> [default_multiplier("rfb", k) for k in (0.19, 0.2)], default_multiplier("chr", 0.4)
    ([0.95, 0.9], 0.5)
    """
    if rule != "rfb":
        return 0.5
    return 0.95 if growth_k is not None and growth_k < 0.2 else 0.9


def stabilised(ratio: float, safeguard: float) -> float:
    """New advice over old after the stability clause, which lapses below the trigger.

    >>> stabilised(0.4, 1.0), stabilised(1.5, 1.0), stabilised(0.4, 0.99)
    (0.7, 1.2, 0.4)
    """
    return min(max(ratio, LARGEST_CUT), LARGEST_RISE) if safeguard >= 1 else ratio
