"""Numbers as people read them."""

import math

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
