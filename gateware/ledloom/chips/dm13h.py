"""Silicon Touch DM13H, datasheet A.004."""

from functools import partial

from .chip import Chip, Delay, Latch, Timing
from .ratings import Ratings, Sensing, Shutdown, Threshold

# Recommended Operating Condition. The delays below are from the Switching Characteristics.
_timing = partial(
    Timing,
    clk_pulse_ns=13,
    lat_pulse_ns=15,
    oe_pulse_ns=50,
    stagger_ns=3 * 3,  # Outputs Delay: groups of four, 3 ns apart
)

DM13H = Chip(
    name="DM13H",
    family="DM13H",
    vdd_range=(3.0, 5.5),
    cascade_mhz=25,  # Features
    single_mhz=30,
    latch=Latch.RISING_EDGE,
    has_gain=True,
    ratings=Ratings(
        current_min_ma=3,
        current_max_ma=90,
        current_max_3v3_ma=90,
        output_max_v=17,  # Maximum Ratings
        ambient_max_c=85,
        packages={"SSOP24": 85, "TSSOP24E": 45},
        dropout_v=1,  # Electrical Characteristics
        supply_ma=30,
        alarm_c=130,
        shutdown=Shutdown(170, 130),  # Thermal Alarm and Shutdown
    ),
    # Electrical Characteristics, and Error Detection
    sensing=Sensing(
        kinds=("open", "short", "ground"),
        detect_ns=120,
        open=Threshold(0.1),
        short=Threshold(per_vdd=1),
        low_short=Threshold(per_vdd=5 / 6),
        trickle_ma=0.05,
    ),
    timing_5v=_timing(
        data_setup_ns=10,
        data_hold_ns=10,
        lat_setup_ns=10,
        lat_hold_ns=10,
        sdo=Delay(20, 24),
        oe_on=Delay(31, 41),
        oe_off=Delay(26, 36),
        lat_on=Delay(32, 41),
        lat_off=Delay(31, 41),
    ),
    timing_3v3=_timing(
        data_setup_ns=12,
        data_hold_ns=8,
        lat_setup_ns=8,
        lat_hold_ns=12,
        sdo=Delay(23, 27),
        oe_on=Delay(35, 41),
        oe_off=Delay(36, 46),
        lat_on=Delay(37, 47),
        lat_off=Delay(37, 47),
    ),
    assumed=("the longest LAT to LED-on delay at 3.3 V is taken to equal the LED-off one",),
)
