"""Judges each LED's light: its code, the brightness, and the dither."""

import numpy as np
from numpy.typing import NDArray

from ..measure.expectation import Expectation
from ..measure.showing import Light, Showing
from .findings import Findings

TOLERANCE_LSB = 0.75
"""More than the half that a plan may be off, and less than a wrong bit."""

_ROUNDING_NS = 1e-3

_UNIFORM = 0.25
"""A wall is dim or bright as a whole if one factor explains all but this share of its light."""


def error_ns(expected: Expectation, seen: Showing) -> Light:
    """How much more light each sound LED gave than was due; negative if less."""
    due_ns = np.clip(
        seen.light_ns, expected.undimmed_ns * expected.least, expected.undimmed_ns * expected.most
    )
    return np.asarray((seen.light_ns - due_ns) * seen.sound)


def _blur_ns(expected: Expectation, seen: Showing) -> Light:
    """How far dimming, and a part of the dither's period, may rightly take each LED."""
    is_cut_short = (expected.fractions > 0) & bool(seen.cycles % expected.period_cycles)
    lsb_ns = expected.scale.lsb_ns * expected.most
    return np.asarray(is_cut_short * lsb_ns + expected.dimming_slack_ns)


def _tolerance_ns(expected: Expectation, seen: Showing) -> Light:
    lsb_ns = expected.scale.lsb_ns * expected.most
    return TOLERANCE_LSB * lsb_ns + _blur_ns(expected, seen) + _ROUNDING_NS


def _excess_ns(expected: Expectation, seen: Showing) -> Light:
    """How far each LED is beyond its tolerance."""
    return np.asarray(np.abs(error_ns(expected, seen)) - _tolerance_ns(expected, seen))


def would_fail(expected: Expectation, seen: Showing, wrong: Expectation) -> bool:
    """Whether a wall that gave the ``wrong`` light, and was watched as long, would have failed."""
    due_ns, wrong_ns = expected.undimmed_ns, wrong.undimmed_ns
    apart_ns = np.maximum(
        wrong_ns * wrong.least - due_ns * expected.most,
        due_ns * expected.least - wrong_ns * wrong.most,
    )
    shows = apart_ns > _tolerance_ns(expected, seen) + _blur_ns(wrong, seen)
    return bool(shows[seen.sound].any())


def worst_led(expected: Expectation, seen: Showing) -> tuple[int, int, int] | None:
    """As (y, x, colour); none if each has its light."""
    excess_ns = _excess_ns(expected, seen)
    y, x, colour = map(int, _worst(excess_ns))
    return (y, x, colour) if excess_ns[y, x, colour] > 0 else None


def judge_light(findings: Findings, name: str, expected: Expectation, seen: Showing) -> None:
    """``name`` says which picture this is."""
    excess_ns = _excess_ns(expected, seen)
    if excess_ns.max() > 0:
        findings.fail(*_explain(name, expected, seen, excess_ns))
    elif seen.cycles % expected.period_cycles == 0:
        _judge_order(findings, name, expected, seen)
        if expected.period_cycles > 1 and expected.surely_lights(0):
            _judge_dither(findings, name, expected, seen)


def _explain(name: str, expected: Expectation, seen: Showing, excess_ns: Light) -> tuple[str, str]:
    """The check that failed, and why."""
    light_ns, undimmed_ns = seen.light_ns[seen.sound], expected.undimmed_ns[seen.sound]
    share = light_ns.sum() / (undimmed_ns.sum() or np.inf)
    unevenness_ns = np.abs(light_ns - share * undimmed_ns) - expected.dimming_slack_ns[seen.sound]
    is_uniform = unevenness_ns.clip(0).sum() <= _UNIFORM * light_ns.sum()
    is_off = not 0.98 * expected.least <= share <= 1.02 * expected.most
    if not (is_uniform and is_off):
        led = _worst(excess_ns)
        lsb_ns = expected.scale.lsb_ns
        return "light", (
            f"{int((excess_ns > 0).sum()):,} LEDs of {name} have the wrong light. The worst, "
            f"{_place(expected, led)}, gives {seen.light_ns[led] / lsb_ns:,.2f} LSB in place of "
            f"{expected.undimmed_ns[led] * expected.most / lsb_ns:,.2f}."
        )
    state = f"at {share:.1%} of full brightness" if share else "black"
    if share > expected.most:
        cause = "the current limit allows" if expected.is_limited else "the wall file asks for"
        return (
            "brightness",
            f"The wall is too bright: {name} is {state}, and {cause} {expected.most:.1%}.",
        )
    if expected.wall.colour.current_limit_a:
        return "brightness", (
            f"The wall is dimmed without need: {name} is {state}, and brightness and the current "
            f"limit allow {expected.most:.1%}."
        )
    return "brightness", (
        f"The wall is too dark: {name} is {state}, and the wall file asks for {expected.most:.1%}."
    )


def _judge_order(findings: Findings, name: str, expected: Expectation, seen: Showing) -> None:
    """Dimming blurs the low bits, but never so that a higher code is darker."""
    leds = np.flatnonzero(seen.sound)
    leds = leds[np.argsort(expected.codes.flat[leds], kind="stable")]
    light_ns = seen.light_ns.ravel()[leds]
    steps_back_ns = np.maximum.accumulate(light_ns) - light_ns
    # A latch under a lit OE moves an edge by less than a tick.
    slack_ns = 1000 / expected.wall.driver.clock_mhz + expected.is_dimmed * expected.scale.spread_ns
    if len(leds) and steps_back_ns.max() > slack_ns:
        last = steps_back_ns.argmax()
        darker, brighter = (
            np.unravel_index(leds[index], seen.sound.shape)
            for index in (last, light_ns[:last].argmax())
        )
        findings.fail(
            "light",
            f"Light steps backwards in {name}: {_place(expected, darker)} has the code "
            f"{expected.codes[darker]}, and is darker than {_place(expected, brighter)} with "
            f"{expected.codes[brighter]}.",
        )


def _judge_dither(findings: Findings, name: str, expected: Expectation, seen: Showing) -> None:
    """A code's tolerance would hide its fraction, so this looks at what changes between cycles."""
    lsb_ns = expected.scale.lsb_ns * expected.least
    swing_ns = seen.most_ns - seen.least_ns
    swings = swing_ns > lsb_ns / 8
    fractions = np.where(swings, (seen.light_ns - seen.least_ns) / np.where(swings, swing_ns, 1), 0)
    misses = np.abs(fractions - expected.fractions) * seen.sound * expected.period_cycles
    if misses.max() > 0.5:
        led, period = _worst(misses), expected.period_cycles
        findings.fail(
            "dither",
            f"The dither of {name} is wrong: {_place(expected, led)} gets an LSB more in "
            f"{fractions[led] * period:.0f} of {period} grey cycles, and its code asks for "
            f"{expected.fractions[led] * period:.0f}.",
        )


def _worst(values: NDArray[np.float64]) -> tuple[np.intp, ...]:
    return np.unravel_index(values.argmax(), values.shape)


def _place(expected: Expectation, led: tuple[np.intp, ...]) -> str:
    y, x, colour = led
    return f"{x},{y} {expected.wall.colours[colour]}"
