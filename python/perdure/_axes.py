"""Tick marks that read well."""

import math
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from matplotlib.axis import Axis

_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def plain_number(value: float, digits: int = 6) -> str:
    """With thousands marks, and with a power of ten only where plain digits would be too many."""
    if value == 0 or not math.isfinite(value):
        return "0" if value == 0 else "n/a" if math.isnan(value) else "∞" if value > 0 else "-∞"
    mantissa, _, power = f"{value:.{digits - 1}e}".partition("e")
    if -5 <= int(power) < 9:
        text = f"{float(f'{mantissa}e{power}'):,.{max(digits - 1 - int(power), 0)}f}"
        return text.rstrip("0").rstrip(".") if "." in text and digits >= 6 else text
    mantissa = mantissa.rstrip("0").rstrip(".") if "." in mantissa and digits >= 6 else mantissa
    return f"{'' if mantissa == '1' else mantissa + chr(0xD7)}10{str(int(power)).translate(_RAISED)}"


def log_ticks(axis: "Axis", low: float, high: float) -> None:
    """Labels an axis that holds decimal logarithms. It is several times faster to draw than a log axis."""
    first, last, decades = math.floor(math.log10(low)), math.ceil(math.log10(high)), math.log10(high / low)
    factors = (1, 1.5, 2, 3, 5, 7) if decades < 1 else (1, 2, 5) if decades < 2.2 else (1,)
    ticks = [
        factor * 10.0**power for power in range(first, last + 1, math.ceil(decades / 6) or 1) for factor in factors
    ]
    ticks = [tick for tick in ticks if low <= tick <= high]
    axis.set_ticks([math.log10(tick) for tick in ticks], [plain_number(tick) for tick in ticks])
