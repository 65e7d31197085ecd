"""What light a wall should give, by the definitions of its keys.

This shares no table and no formula with the controller. Only a calibration file is read by the same
code.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ledloom import Plan, Wall
from ledloom.description.calibration import load_gains

from ..models.led_wiring import LEDWiring
from ..models.wall_model import Exposure
from .showing import Light

Codes = NDArray[np.int64]

_STEPS = 255
"""Of an 8-bit level, and of brightness."""

_GAIN_STEPS = 1024


def expected_codes(wall: Wall, levels: NDArray[np.uint8]) -> Codes:
    white = [(wall.colour.white or {}).get(colour, 1) for colour in wall.colours]
    light = _linear(levels / _STEPS, wall.picture.gamma) * white
    codes = np.rint(light * (2**wall.code_bits - 1))
    if wall.colour.calibration:
        gains = load_gains(wall)
        if gains.ndim == 2:
            by_panel, gains = gains, np.ones(levels.shape[-3:])
            for place, gain in zip(wall.placements, by_panel, strict=True):
                place.crop(gains, wall.panel)[:] = gain
        codes = np.floor(codes * np.rint(gains * _GAIN_STEPS) / _GAIN_STEPS + 0.5)
    return np.asarray(codes, np.int64)


def _linear(level: Light, gamma: str | float) -> Light:
    if gamma == "srgb":
        return np.where(level <= 0.04045, level / 12.92, ((level + 0.055) / 1.055) ** 2.4)
    if gamma == "cie1931":
        lightness = 100 * level
        return np.where(lightness <= 8, lightness / 903.3, ((lightness + 16) / 116) ** 3)
    return np.asarray(level ** float(gamma))


@dataclass(frozen=True, kw_only=True)
class Scale:
    """The units in which a wall's light is counted.

    A wall file fixes each LED's share of full scale, but not how long that is. So it is taken from
    a grey cycle of the wall at full brightness, which is in turn held to the plan's figures.

    Attributes
    ----------
    lsb_ns
        The light of a code of one, dither apart.
    pulse_ns
        The shortest light that the wall can give at one go.
    spread_ns
        How much two LEDs with one code may differ when they are dimmed, and take turns.
    cycle_ns, free_cycle_ns
        A grey cycle, and the same without its wait for a sync.
    oe_share
        How long OE is active, over how long the LEDs are lit.
    """

    lsb_ns: float
    full_scale_ns: float
    pulse_ns: float
    spread_ns: float
    cycle_ns: float
    free_cycle_ns: float
    oe_share: float

    @classmethod
    def of(cls, plan: Plan, undimmed: Exposure) -> "Scale":
        cycle_ns = undimmed.end_ns - undimmed.start_ns
        return cls._of(plan, undimmed.full_scale_ns, cycle_ns, undimmed.oe_active_ns)

    @classmethod
    def planned(cls, plan: Plan) -> "Scale":
        """For telling pictures apart while the wall has yet to be measured."""
        full_ns = sum(plan.schedule.plane_light_ticks.values()) * 1000 / plan.clock_mhz
        return cls._of(plan, full_ns, 1e9 / plan.cycle_hz, 1e9 / plan.cycle_hz * plan.light_duty)

    @classmethod
    def _of(cls, plan: Plan, full_ns: float, cycle_ns: float, oe_active_ns: float) -> "Scale":
        wall, tick_ns = plan.wall, 1000 / plan.clock_mhz
        timing = wall.chip.timing(wall.driver.vdd)
        least_ticks = max(math.ceil(timing.oe_pulse_ns / tick_ns), wall.chip.oe_clocks_min)
        stretch_ns = max(0, timing.oe_off.typical_ns - timing.oe_on.typical_ns)
        # Dither has a slot as long as the LSB's, but leaves it dark in one cycle of its period.
        lsb_ns = full_ns / (2**wall.picture.bits - 1 + bool(wall.dither_bits))
        return cls(
            lsb_ns=lsb_ns,
            full_scale_ns=lsb_ns * (2**wall.picture.bits - 0.5**wall.dither_bits),
            pulse_ns=max(least_ticks, plan.schedule.probe.ticks) * tick_ns + stretch_ns,
            spread_ns=wall.picture.staggers * wall.picture.bits / 2 * tick_ns,
            cycle_ns=cycle_ns,
            free_cycle_ns=plan.schedule.cycle_ticks * tick_ns,
            oe_share=oe_active_ns / wall.panel.scan / full_ns,
        )


@dataclass(frozen=True)
class Supply:
    """What a wall draws: ``led_a`` for each LED while it is lit, and ``chips_a`` all the time."""

    led_a: float
    chips_a: float

    @classmethod
    def of(cls, wall: Wall, wiring: LEDWiring) -> "Supply":
        assert wall.rext_ma is not None
        chips_ma = sum(wiring.lane_chips) * wall.chip.ratings.supply_ma
        return cls(wall.rext_ma * wall.gain_share / 1000, chips_ma / 1000)

    def amperes(self, light_ns: float, duration_ns: float) -> float:
        """The mean current, if all LEDs together give ``light_ns`` in ``duration_ns``."""
        return self.chips_a + self.led_a * light_ns / duration_ns


@dataclass(frozen=True, kw_only=True)
class Expectation:
    """The light that is asked of each LED for one picture.

    Attributes
    ----------
    asked
        The wall's brightness, from 0 to 1.
    least, most
        The share of each code's light that is due: ``asked``, unless the current limit bites.
        A limiter may round down to a step of brightness, count the time of OE where that is longer
        than the light, allow for running without its sync, and keep a margin for dimming that
        rounds up. ``least`` has all of these.
    """

    wall: Wall
    scale: Scale
    codes: Codes
    asked: float
    least: float
    most: float

    @classmethod
    def of(
        cls, wall: Wall, wiring: LEDWiring, scale: Scale, picture: NDArray[np.uint8]
    ) -> "Expectation":
        codes = expected_codes(wall, picture) * wiring.present
        brightness = wall.colour.brightness
        asked = least = most = 1 if brightness is None else brightness / _STEPS
        if wall.colour.current_limit_a and codes.any():
            supply = Supply.of(wall, wiring)
            leds_a = (
                supply.led_a * codes.sum() / 2**wall.dither_bits * scale.lsb_ns / scale.cycle_ns
            )
            allowed = max(0, wall.colour.current_limit_a - supply.chips_a) / leds_a
            cautious = allowed * scale.free_cycle_ns / scale.cycle_ns / max(1, scale.oe_share)
            if wall.picture.staggers:
                margin_ns = wiring.present.sum() * (scale.pulse_ns / 2 + scale.spread_ns)
                cautious = max(0, cautious - supply.led_a * margin_ns / scale.cycle_ns / leds_a)
            most = min(asked, allowed)
            least = min(asked, math.floor(cautious * _STEPS - 1e-6) / _STEPS if cautious else 0)
        return cls(wall=wall, scale=scale, codes=codes, asked=asked, least=least, most=most)

    @property
    def is_dimmed(self) -> bool:
        return self.least < 1

    @property
    def is_limited(self) -> bool:
        return self.most < self.asked

    @property
    def period_cycles(self) -> int:
        """After this many grey cycles, each LED has had just the light of its code."""
        return int(2**self.wall.dither_bits)

    @property
    def undimmed_ns(self) -> Light:
        return np.asarray(self.codes * (self.scale.lsb_ns / self.period_cycles))

    @property
    def fractions(self) -> Light:
        """The part of an LSB that each LED gets by dither."""
        return self.codes % self.period_cycles / self.period_cycles

    @property
    def dimming_slack_ns(self) -> Light:
        """How far the chip's least pulse may take each LED from its dimmed light.

        Each plane may be off by a pulse. So that light never steps backwards, the planes below it
        may then lose one more.
        """
        whole = self.codes >> self.wall.dither_bits
        planes = sum(whole >> bit & 1 for bit in range(self.wall.picture.bits))
        pulses_ns = (planes + (self.fractions > 0) + 1) * self.scale.pulse_ns
        slack_ns = np.minimum(pulses_ns, self.undimmed_ns * self.most) + self.scale.spread_ns
        return np.asarray(slack_ns * (self.is_dimmed and self.most > 0) * (self.codes > 0))

    def surely_lights(self, plane: int) -> bool:
        """Whether dimming has to leave a pulse of ``plane``."""
        light_ns = 2**plane * self.scale.lsb_ns * self.least
        return not self.is_dimmed or bool(light_ns >= 3 * self.scale.pulse_ns)
