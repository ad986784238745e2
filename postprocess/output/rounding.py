"""A number with its uncertainty, rounded as a journal prints it."""

import math
from dataclasses import dataclass
from typing import Self

from postprocess.output.typeset import Typeset, as_html, number

PLAIN_RANGE = (1e-3, 1e6)  # of the numbers that are written without a power of ten


@dataclass(frozen=True)
class Rounding:
    """How the numbers of one quantity are written: to one decimal place, with one power of ten."""

    place: int  # the exponent of the last digit
    power: int

    @classmethod
    def of(cls, value: float, *distances: float) -> Self:
        """To the second digit of the smaller distance, but to no more than the third of the larger.

        A value without any spread gets six digits.
        """
        size, widest = max(abs(value), *distances), max(distances)
        if size == 0:
            return cls(0, 0)
        power = 0 if PLAIN_RANGE[0] <= size < PLAIN_RANGE[1] else _exponent(size)
        if widest <= 1e-13 * size:
            return cls(_exponent(size) - 5, power)
        least = min(distance for distance in distances if distance > 0)
        return cls(max(_exponent(least), _exponent(widest) - 1) - 1, power)

    def digits(self, value: float) -> str:
        """Without the power of ten."""
        return f"{round(value, -self.place) / 10.0**self.power:z.{max(0, self.power - self.place)}f}"

    def whole(self, text: str, maths: str, markup: str | None = None) -> Typeset:
        """Some `digits` that belong together, with the power of ten."""
        bare = Typeset(text, f"${maths}$", markup)
        if not self.power:
            return bare
        factor = rf"\times 10^{{{self.power}}}"
        return Typeset(
            f"({text})e{self.power}",
            f"$({maths}) {factor}$",
            f"({bare.html}) {Typeset('', f'${factor}$').html}",
        )


def median_with_interval(low: float, median: float, high: float) -> Typeset | None:
    """The median, with the distances to two percentiles above and below it. None if it is unknown."""
    if math.isnan(median):
        return None
    rounding = Rounding.of(median, high - median, median - low)
    middle, plus, minus = map(rounding.digits, (median, high - median, median - low))
    if float(plus) == float(minus) == 0:
        return number(f"{median:.6g}")
    markup = f'{as_html(number(middle))}<span class="ends"><sup>+{plus}</sup><sub>−{minus}</sub></span>'
    return rounding.whole(f"{middle} +{plus} -{minus}", f"{middle}^{{+{plus}}}_{{-{minus}}}", markup)


def median_alone(low: float, median: float, high: float) -> Typeset:
    """Rounded as it would be with its interval, which is not shown. Only a true 0 is written as 0."""
    if median == 0 or low == high:
        return number(f"{median:z.6g}")
    place = min(Rounding.of(median, high - median, median - low).place, _exponent(median))
    power = Rounding.of(rounded := round(median, -place), 0).power
    digits = Rounding(place, power).digits(rounded)
    return number(f"{digits}e{power}" if power else digits)


def with_error(value: float, sigma: float) -> Typeset | None:
    if math.isnan(value):
        return None
    if not sigma > 0:
        return number(f"{value:.6g}")
    rounding = Rounding.of(value, sigma)
    middle, error = rounding.digits(value), rounding.digits(sigma)
    return rounding.whole(f"{middle} +- {error}", rf"{middle} \pm {error}")


def span(low: float, high: float, rounding: Rounding) -> Typeset:
    """An interval by its ends."""
    ends = f"[{rounding.digits(low)}, {rounding.digits(high)}]"
    if not rounding.power:
        return Typeset(ends, f"${ends}$")
    return Typeset(f"{ends}e{rounding.power}", rf"${ends} \times 10^{{{rounding.power}}}$")


def _exponent(value: float) -> int:
    """Of its first digit, once it is rounded to two."""
    return int(f"{value:.1e}".partition("e")[2])
