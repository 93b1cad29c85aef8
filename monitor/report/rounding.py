"""Numbers as a reader sees them: rounded, with a true minus sign, and never with an exponent."""

import math

MISSING = "–"


def rounded(value: float, digits: int = 3) -> str:
    """A number to so many significant digits.

    >>> [rounded(value) for value in (612.3, 123456.0, 0.000123456, -2.5, 0.0, 9.999, math.nan)]
    ['612', '123,000', '0.000123', '−2.50', '0', '10.0', '–']
    """
    if not math.isfinite(value):
        return MISSING
    if value == 0:
        return "0"
    mantissa_and_exponent = f"{value:.{digits - 1}e}"
    exponent = int(mantissa_and_exponent.partition("e")[2])
    return fixed(float(mantissa_and_exponent), max(digits - 1 - exponent, 0))


def fixed(value: float, decimals: int = 0, *, signed: bool = False) -> str:
    """A number to so many decimals.

    >>> fixed(1234.56, 1), fixed(-0.004, 2), fixed(2.0, 1, signed=True)
    ('1,234.6', '0.00', '+2.0')
    """
    if not math.isfinite(value):
        return MISSING
    return f"{value:{'+' if signed else ''}z,.{decimals}f}".replace("-", "−")


def percent(share: float) -> str:
    """A share as a percentage. One that is small but not zero never reads as 0%.

    >>> [percent(share) for share in (0.123, 0.0456, 0.00002, 0.0, 12.34, math.nan)]
    ['12%', '4.6%', 'under 0.1%', '0%', '1,234%', '–']
    """
    if not math.isfinite(share):
        return MISSING
    if 0 < share < 0.001:
        return "under 0.1%"
    return fixed(100 * share, 1 if 0 < share < 0.0995 else 0) + "%"


def p_value(value: float) -> str:
    """A p-value, with three decimals where they could decide a test.

    >>> p_value(0.00001), p_value(0.0512), p_value(0.4)
    ('<0.001', '0.051', '0.40')
    """
    return "<0.001" if value < 0.001 else fixed(value, 3 if value < 0.1 else 2)


def chance_words(chance: float) -> str:
    """No more exactly, and no more surely, than it is known.

    >>> [chance_words(chance) for chance in (0.001, 0.657, 0.999)]
    ['under 1%', '66%', 'over 99%']
    """
    if math.isnan(chance):
        return MISSING
    return "under 1%" if chance < 0.01 else "over 99%" if chance > 0.99 else f"{chance:.0%}"
