import pytest

from ledloom import WallError, plan_wall
from ledloom.planner.power import Power, warnings_for
from tests.walls import reference_wall


def plan(name, **electrical):
    keys = {k if "__" in k else f"electrical__{k}": value for k, value in electrical.items()}
    # Stagger takes most of the planner's time, and nothing here depends on it.
    return plan_wall(reference_wall(name, picture__stagger=False, **keys))


def test_sign_by_the_datasheets_formulas():
    sign = plan("sign", rext_ohm=900, led_supply_v=4, forward_v=2, package="sop24", ambient_c=40)
    power, duty = Power.of(sign), sign.light_duty
    watts = 16 * 0.021 * duty * 2 + 5 * 0.011
    assert power.led_ma == pytest.approx(21)
    assert power.supply_a == pytest.approx(256 * 0.021 * duty + 16 * 0.011)
    assert (power.chip_w, power.junction_c) == pytest.approx((watts, 40 + 65 * watts))


def test_rext_from_current():
    assert Power.of(plan("scoreboard", current_ma=40)).rext_ohm == pytest.approx(488)
    assert Power.of(plan("sign", current_ma=21)).rext_ohm == pytest.approx(900)


def test_dm13h_takes_the_current_and_invents_no_rext():
    power = Power.of(plan("roadside", current_ma=32, driver__gain=0b1001011))
    assert (power.led_ma, power.rext_ohm) == (32 * 76 / 128, None)
    with pytest.raises(WallError, match="give current_ma"):
        plan("roadside", rext_ohm=1000)


SOUND = {"current_ma": 20, "led_supply_v": 4, "forward_v": 2, "detection__mode": "full"}


@pytest.mark.parametrize(
    ("change", "warning"),
    [
        ({"current_ma": 60}, "overheat"),
        ({"current_ma": 3}, "outside the SCT2027's rating"),
        ({"led_supply_v": 9, "forward_v": 7.8}, "output rating"),
        ({"ambient_c": 90}, "ambient is over"),
        ({"forward_v": 3.5}, "hold their current"),
        ({"forward_v": 2.9}, "may read as open"),
        ({"led_supply_v": 5}, "may read as shorted"),
        ({"led_supply_v": 3.3}, "may go unseen"),
    ],
)
def test_warnings(change, warning):
    assert warning not in " ".join(warnings_for(plan("sign", **SOUND)))
    assert warning in " ".join(warnings_for(plan("sign", **SOUND | change)))


def test_level_shifter():
    assert "level shifter" in warnings_for(plan("sign"))[0]
    assert "level shifter" not in " ".join(warnings_for(plan("roadside")))


def warnings_of(chip, vdd, **keys):
    driver = {"driver__chip": chip, "driver__vdd": vdd, "driver__clock_mhz": 15}
    quick = {"picture__bits": 2, "picture__refresh_hz": 200}
    return " ".join(warnings_for(plan("sign", **driver, **quick, **keys)))


@pytest.mark.parametrize("chip", ["SCT2027", "STP16DPS05", "DM13H"])
def test_inputs_above_the_supply(chip):
    assert "above their supply" in warnings_of(chip, 3.0)
    assert "above their supply" not in warnings_of(chip, 3.3)


@pytest.mark.parametrize(
    ("chip", "supply_v", "warns"),
    [("SCT2026", 6.1, True), ("SCT2027", 7, True), ("SCT2027", 6, False), ("DM13H", 12, False)],
)
def test_a_lit_sct_output_may_have_4_volts(chip, supply_v, warns):
    assert ("while lit" in warnings_of(chip, 5, led_supply_v=supply_v, forward_v=2)) == warns


# Table 7 promises 20 mA at 0.3 V and 100 mA at 1.3 V. Table 14 calls half the current open.
@pytest.mark.parametrize(
    ("current_ma", "output_v", "drops_out", "reads_open"),
    [
        (20, 0.3, False, False),
        (20, 0.2, True, False),
        (20, 0.1, True, True),
        (100, 1.3, False, False),
        (100, 0.72, True, False),
        (100, 0.3, True, True),
    ],
)
def test_stp16dps05_needs_more_voltage_for_more_current(
    current_ma, output_v, drops_out, reads_open
):
    keys = {"current_ma": current_ma, "led_supply_v": 3 + output_v, "forward_v": 3}
    warnings = warnings_of("STP16DPS05", 5, detection__mode="full", **keys)
    assert ("hold their current" in warnings, "read as open" in warnings) == (drops_out, reads_open)


def test_dm13h_offers_its_other_threshold_only_while_it_is_unused():
    keys = {"led_supply_v": 4, "forward_v": 2, "detection__mode": "full"}
    assert 'over 5.00 V, or detection.short_threshold = "low"' in warnings_of("DM13H", 5, **keys)
    assert "over 4.17 V." in warnings_of("DM13H", 5, detection__short_threshold="low", **keys)


@pytest.mark.parametrize("package", ["DIP24", "SDIP24", "TQFN24"])
def test_packages_that_v01_03_dropped(package):
    """A file that names one still opens."""
    for chip in ("SCT2027", "SCT2027-V01_02"):
        assert "does not come in" not in warnings_of(chip, 5, package=package)
    assert f"does not come in {package}" in warnings_of("SCT2027-V01_03", 5, package=package)
