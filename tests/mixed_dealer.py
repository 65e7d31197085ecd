"""Draws a wall that has a given mix of features."""

import itertools
import random
from dataclasses import fields, replace
from pathlib import Path

import numpy as np

from ledloom import RAM, Placement, PlanError, Wall, WallError, plan_wall
from ledloom.chips import CHIPS
from ledloom.description.geometry import Geometry
from ledloom.description.sdram import PARTS, SDRAM
from ledloom.description.wall import TABLES
from ledloom.planner.power import warnings_for
from ledloom_boards.boards import BOARDS
from ledloom_boards.fit import Fit
from ledloom_sim.models.led_wiring import LEDWiring
from tests.mixed_case import Case
from tests.mixed_features import (
    FEATURES,
    NarrowRAM,
    is_possible,
    pairs_of,
)
from tests.sdram_walls import toured

_CYCLE_TICKS_MAX = 30_000
_DEFAULT_HZ = 60


class Dealer:
    """Makes walls. Each choice is a deck that is dealt out whole before any card comes again."""

    def __init__(self, seed, folder):
        self.random, self._folder = random.Random(seed), Path(folder)
        self._decks, self._count = {}, 0

    def deal(self, deck, *cards):
        left = self._decks.setdefault((deck, repr(cards)), [])
        if not left:
            left += self.random.sample(cards, len(cards))
        return left.pop()

    def keys(self, deck, **choices):
        """A card of each key's own deck. ``None`` leaves the key out."""
        dealt = {key: self.deal((deck, key), *cards) for key, cards in choices.items()}
        return {key: value for key, value in dealt.items() if value is not None}

    def mix(self, wanted):
        """Features that meet many of the ``wanted`` pairs, and surely the first of ``wanted``."""
        mixes = [self._greedy_mix(wanted[0], set(wanted)) for _ in range(30)]
        return max(mixes, key=lambda mix: _worth(mix, set(wanted)))

    def _greedy_mix(self, first, wanted):
        mix = dict(first)
        for name in self.random.sample(list(FEATURES), len(FEATURES)):
            values = [mix[name]] if name in mix else FEATURES[name]
            mixes = [mix | {name: value} for value in self.random.sample(values, len(values))]
            mix = max(filter(is_possible, mixes), key=lambda each: _worth(each, wanted))
        return mix

    def case(self, mix):
        """Not every hand can be planned, or is worth staggering."""
        self._count += 1
        for attempt in range(40):
            decks = {name: list(left) for name, left in self._decks.items()}
            if case := self._try_case(mix):
                return case
            # Its cards go back, so that each is played; but the last of a deck may never suit.
            if attempt < 3:
                self._decks = {
                    name: self.random.sample(left, len(left)) for name, left in decks.items()
                }
        raise AssertionError(f"no wall has {mix}")

    def _try_case(self, mix):
        tables = self._chip(mix) | {"panel": self._panel(mix)}
        tables |= {"layout": self._layout(mix, tables["panel"])}
        tables |= {"picture": self._picture(mix), "detection": self._detection(mix)}
        wall = _wall(tables)
        tables |= self._colour_and_current(mix, wall) | self._inputs(mix, wall)
        plan = self._plan(mix, tables)
        if plan and mix["voltages"]:
            plan = self._add_voltages(tables, plan)
        if not plan:
            return None
        tables = {name: _off_default(TABLES[name], keys) for name, keys in tables.items()}
        tables = {name: keys for name, keys in tables.items() if keys or name == "video"}
        ram, board = NarrowRAM if mix["store"] == "SPRAM" else RAM, None
        if mix["board"]:
            if not (fit := self._fit(mix, plan)):
                return None
            ram, board = fit.storage.ram, fit.board.name
        return Case(tables, plan, ram, self._faults(plan.wall), self._count, board)

    def _fit(self, mix, plan):
        """None if the board lacks the pins, or its PLL's clock changes what the wall has."""
        if mix["link"] == "ethernet":
            name = self.deal("card", "colorlight-5a-75b-v7", "colorlight-5a-75b-v8")
        elif mix["store"] == "SPRAM":
            name = "icebreaker"
        else:
            name = self.deal("board", "ulx3s-12f", "ice40-hx8k")
        try:
            fit = Fit.of(plan.wall, BOARDS[name])
        except WallError:
            return None
        is_alike = bool(fit.plan.schedule.rotas) == bool(plan.schedule.rotas)
        return fit if is_alike and fit.storage.name == mix["store"] else None

    def _chip(self, mix):
        def kind(chip):
            plain = "start-up words" if chip.registers else "plain"
            return chip.family if chip.sensing else plain

        names = [name for name, chip in CHIPS.items() if kind(chip) == mix["chip"]]
        is_custom = mix["custom"]
        tables = self._custom_chip(mix) if is_custom else {}
        if is_custom:
            chip = TABLES["custom_chip"](**tables["custom_chip"]).chip()
        else:
            chip = CHIPS[self.deal("chip", *names)]
        # Stagger pays only if a cycle outlasts an exposure.
        clocks = (20, 12, 7.3, 25, 2) + (0.3,) * (mix["store"] != "SDRAM")
        if mix["schedule"] == "staggered":
            clocks = (2.5,) if mix["store"] == "SDRAM" else (0.25, 0.4)
        if mix["link"] == "ethernet":
            clocks = (20, 12, 25)
        clock_mhz = self.deal("clock", *clocks)
        driver = {
            "chip": chip.name,
            "vdd": max(self.deal("vdd", 5, 3.3, 4.2), chip.vdd_range[0]),
            "clock_mhz": min(clock_mhz, 0.9 * chip.cascade_mhz),
            **self.keys("driver", corner=("typical", None), clock_phase=("late", None, None)),
            **self.keys("driver", sdram_max_mhz=(None, 75)),
            **self._chip_keys(chip, "driver"),
        }
        if mix["gain"]:
            driver["gain"] = self.deal("gain", 0, 31, 100, 127)
        if chip.registers and (is_custom or self.deal("own words", True, False)):
            driver["registers"] = [self.random.getrandbits(chip.outputs) for _ in chip.registers]
        return {"driver": driver} | tables

    def _chip_keys(self, chip, table):
        return self.keys(
            table, **{key.name: key.choices for key in chip.keys if key.table == table}
        )

    def _custom_chip(self, mix):
        figures = self.keys(
            "custom_chip",
            max_clock_mhz=(12, 8),
            oe_pulse_ns=(40, 250),
            outputs=(8, None),
            clk_pulse_ns=(20, 10, None),
            lat_pulse_ns=(150, 10, None),
            data_setup_ns=(10, 2, None),
            data_hold_ns=(15, 2, None),
            lat_setup_ns=(90, 0, None),
            lat_hold_ns=(90, 0, None),
            sdo_ns=(35, 20, None),
            on_ns=(30, 120, None),
            off_ns=(30, 150, None),
        )
        if mix["chip"] == "plain":
            figures["latch"] = self.deal("latch", "transparent", "rising_edge")
        else:
            if clocks := self.deal("latch clocks", 1, 3, None):
                figures |= {"latch": "counted", "latch_clocks": clocks}
            figures["register_clocks"] = self.deal("register clocks", [5], [6, 7])
        return {"custom_chip": figures}

    def _panel(self, mix):
        drivers = {
            "static": ("binary",),
            "parallel": ("binary", "one_hot", "one_hot_low"),
            "shift": ("shift", "shift_low", "ab", "ac", "sm5266p"),
        }
        driver = self.deal("row driver", *drivers[mix["rows"]])
        scan = {"static": 1}.get(mix["rows"]) or {"sm5266p": 8}.get(driver)
        scan = scan or self.deal("scan", 2, 3, 2)
        panel = {
            "width": self.deal("width", 3, 5, 4, 9, 16, 1),
            "height": scan * self.deal("lines", 1, 2) if scan < 8 else scan,
            "scan": scan,
            "colours": self.deal("colours", "rgb", "mono", "bgr", "rg", "b", "mono"),
            "wiring": mix["wiring"],
            "row_driver": driver,
            **self.keys("panel", row_blank_ns=(None, 0, 90, 1500)),
        }
        if mix["rows"] == "shift":
            panel |= self.keys("panel", row_pulse_ns=(None, 50, 300))
        if mix["inverted"]:
            oe, data = self.deal("polarity", ("high", "high"), ("low", "low"), ("high", "low"))
            panel |= {"oe_active": oe, "data_active": data}
        if mix["wiring"] == "chain":
            panel["wiring"] = self.deal("chain", "chain", "serpentine")
        if mix["wiring"] == "zigzag":
            panel |= self._zigzag(scan)
        if mix["store"] == "SDRAM":
            panel["width"] = self.deal("long chain", 36, 20, 52)
            panel["width"] += -panel["width"] % panel.get("block", 1)
        if mix["wiring"] == "map":
            panel["map"] = self._map_file(panel)
        return panel

    def _zigzag(self, scan):
        keys = self.keys("zigzag", bands=(1, 2, 1), block=(2, 4, 8), first_line=("top", "bottom"))
        turn = self.deal("turn", "half a block", "none", "top", "bottom", "both")
        keys |= {"half_block_first": True} if turn == "half a block" else {"reversed_lines": turn}
        return keys | {"width": max(4, keys["block"]), "height": 2 * keys["bands"] * scan}

    def _map_file(self, panel):
        """Pixels on shuffled outputs, some of which stay free, and one pixel that is not there."""
        pixels = list(itertools.product(range(panel["width"]), range(panel["height"])))
        places = range(len(pixels) // panel["scan"] + 2)
        spots = self.random.sample(
            list(itertools.product(range(panel["scan"]), places)), len(pixels)
        )
        lines = [f"{x},{y},{row},{at}" for (x, y), (row, at) in zip(pixels, spots, strict=True)]
        # Each row keeps an LED, as on any real panel.
        if len(pixels) > 3 * panel["scan"]:
            del lines[self.random.randrange(len(lines))]
        path = self._folder / f"map{self._count}.csv"
        path.write_text("\n".join(["x,y,row,output", *lines]))
        return str(path)

    def _layout(self, mix, panel):
        if mix["layout"] == "grid":
            columns, rows, ports = self.deal("grid", (2, 1, 1), (1, 2, 2), (2, 2, 2), (1, 2, 1))
            order = self.keys("layout", order=("serpentine", None))
            return {"columns": columns, "rows": rows, "ports": ports} | order
        places, x = [], 0
        ports = self.deal("ports", (0, 0), (0, 1), (0, 1, 1)) if mix["layout"] == "placed" else ()
        for port in ports:
            colours = panel["colours"] if panel["colours"] == "mono" else panel["colours"][::-1]
            place = self.keys(
                "place", y=(0, 1), rotate=(0, 90, 180, 270), mirror=(True, False, False)
            )
            places.append(_off_default(Placement, {"x": x, "port": port} | place))
            if self.deal("other colours", True, False, False):
                places[-1]["colours"] = colours
            x += panel["height" if place["rotate"] % 180 else "width"] + self.deal("gap", 0, 1)
        return {"panels": places} if places else {}

    def _picture(self, mix):
        is_staggered = mix["schedule"] == "staggered"
        return {
            "bits": self.deal("bits", *((4, 5) if is_staggered else (3, 4, 3, 2))),
            "gamma": self.deal("gamma", "srgb", "cie1931", 1.0, 2.2),
            "schedule": "classic" if mix["schedule"] == "classic" else "spread",
            # Left on, it also suits a wall for which the planner finds that it does not pay.
            "stagger": is_staggered or self.deal("stagger", False, True),
        }

    def _detection(self, mix):
        if mix["detection"] == "off":
            return {}
        keys = self.keys("detection", interval_s=(0, 30, None))
        if mix["detection"] == "chain check":
            return keys | {"chain_check": True}
        return keys | {"mode": mix["detection"]} | self._chip_keys(CHIPS[mix["chip"]], "detection")

    def _colour_and_current(self, mix, wall):
        colour, electrical, ratings = {}, {}, wall.chip.ratings
        if mix["dither"]:
            colour["effective_bits"] = wall.picture.bits + self.deal("dither", 1, 2)
        if mix["white"]:
            colour["white"] = {name: self.deal("white", 0.9, 0.63, 1) for name in wall.colours}
        if mix["calibration"]:
            is_per_led = self.deal("per LED", True, False)
            shape = (wall.height, wall.width) if is_per_led else (1, len(wall.placements))
            gains = [self.random.uniform(0.5, 1) for _ in range(shape[0] * shape[1])]
            colour["calibration"] = str(self._folder / f"gains{self._count}.npy")
            np.save(colour["calibration"], np.reshape(gains, (*shape, 1)))
        if mix["brightness"]:
            colour["brightness"] = self.deal("brightness", 200, 128, 255, 64, 254, 150, 9)
        if mix["limit"] or mix["voltages"]:
            by_rext = ratings.rext_table and self.deal("by Rext", True, False)
            electrical = {"rext_ohm": 1500} if by_rext else {"current_ma": 8}
        if mix["limit"]:
            wall = wall.changed({f"electrical.{key}": each for key, each in electrical.items()})
            geometry = Geometry(wall)
            white_ma = geometry.leds / geometry.rows * wall.rext_ma * wall.gain_share
            idle_ma = sum(geometry.lane_chips) * ratings.supply_ma
            share = self.deal("limit", 0.2, 0.5, 0.1, 0.35, 2)
            colour["current_limit_a"] = round((idle_ma + share * white_ma) / 1000, 5)
        return {"colour": colour, "electrical": electrical}

    def _inputs(self, mix, wall):
        link = self.keys(
            "link",
            kind=("uart", "spi", "none"),
            baud=(None, 9600),
            at_start=(None, "dark"),
            on_silence=(None, "blank"),
            silence_s=(None, 0.5),
        )
        names = [key.name for key in fields(TABLES["pins"])] * self.deal("pins", 1, 0, 0, 0)
        tables = {"link": link, "pins": {name: f"P{n}" for n, name in enumerate(names)}}
        if mix["input"] == "video":
            tables["video"] = self._video(wall)
        if mix["board"]:
            self._wire_up(mix, wall, tables)
        if mix["input"] == "ddp":
            more = self.keys(
                "network", mac=(None, "02:00:00:00:00:07"), ddp_offset=(None, 3, 90_001)
            )
            more |= self.keys("network", rx_delay_ns=(1.5, None), tx_delay_ns=(2, None))
            tables["network"] = {"ip": "192.0.2.7"} | more
        if mix["sync"] != "free":
            own = "video" if mix["input"] == "video" else "push"
            tables["sync"] = {"source": "pin" if mix["sync"] == "pin" else own}
        return tables

    def _wire_up(self, mix, wall, tables):
        """On a board the link carries the pictures, so it is a fast one."""
        link, tables["pins"] = tables["link"], {}
        link["at_start"] = "dark" if mix["starts dark"] else "pattern"
        link["on_silence"] = "blank" if mix["blanks"] else "hold"
        if mix["link"] != "ethernet":
            link["kind"] = mix["link"]
        if "baud" in link:
            link["baud"] = min(3_000_000, int(wall.driver.clock_mhz * 1e6 / 6.3))
        if video := tables.get("video"):
            most = 3 if mix["store"] == "SPRAM" else 6
            video["bits"] = self.deal("video pins", 2, most) if mix["few video pins"] else 8
            video.pop("delay_ns", None)

    def _video(self, wall):
        video = self.keys(
            "video",
            x=(0, 1, 7),
            y=(0, 2, 5),
            bits=(None, 6),
            clock_edge=(None, "falling"),
            delay_ns=(None, 1.5),
        )
        # The default rates are those of 720p and 1080p, which only a fast wall keeps up with.
        if wall.driver.clock_mhz >= 12 and self.deal("default video rates", True, False):
            return video
        clock_mhz = round(wall.driver.clock_mhz * self.deal("pixel clock", 0.7, 1, 0.9, 1.9), 3)
        line_clocks = video["x"] + wall.width + self.deal("blank", 5, 40)
        line_khz = min(1000, int(clock_mhz * 1000 / line_clocks))
        return video | {"clock_mhz": clock_mhz, "line_khz": line_khz}

    def _plan(self, mix, tables):
        """At the first rate, from a fast one down, that the planner takes."""
        wall, picture = _wall(tables), tables["picture"]
        clock_hz = wall.driver.clock_mhz * 1e6
        ticks = wall.panel.scan * 2**wall.picture.bits * self.deal("LSB ticks", 8, 14, 30)
        # A frame has to come in within a cycle.
        ticks = max(ticks, 3 * wall.width * wall.height * len(wall.colours) + 150)
        if wall.video:
            lines = wall.video.y + wall.height + self.deal("lines below", 5, 20)
            ticks = max(ticks, clock_hz / 1000 / wall.video.line_khz * lines)
        passes = 1 if mix["schedule"] == "classic" else self.deal("passes", 2, 4, 0, 7)
        if mix["schedule"] == "staggered":
            passes, ticks = self.deal("passes", 4, 0, 8), max(ticks, clock_hz / 400)
        sdram = None
        if mix["store"] == "SDRAM":
            sdram = SDRAM(
                self.deal("SDRAM", *PARTS.values()), clock_mhz=max(10, 4 * clock_hz / 1e6)
            )
        # Only with a slow clock is a cycle at the default rate quick to simulate.
        default_ticks = clock_hz / _DEFAULT_HZ
        if default_ticks < _CYCLE_TICKS_MAX and self.deal(("60 Hz", not wall.sync), True, False):
            ticks = max(ticks, default_ticks)
        names_both_rates = wall.sync and self.deal("cycle_hz beside sync.hz", True, False)
        while ticks < _CYCLE_TICKS_MAX:
            hz, ticks = int(clock_hz / ticks + 1e-6), ticks * 1.4
            if wall.sync:
                tables["sync"]["hz"] = hz
            if names_both_rates or not wall.sync:
                picture["cycle_hz"] = hz
            if passes:
                picture["refresh_hz"] = hz * passes
            try:
                plan = plan_wall(_wall(tables), sdram=sdram)
            except PlanError:
                continue
            except WallError:
                return None  # The SDRAM is too slow for so short a chain.
            if plan.sdram and self.deal("tour", True, False):
                plan = toured(plan)
            # The planner leaves it to the sender to stay under this figure.
            if mix["sync"] == "frames" and plan.sdram and plan.sdram.pictures_hz < hz:
                continue
            if bool(plan.schedule.rotas) == (mix["schedule"] == "staggered"):
                return plan
        return None

    def _add_voltages(self, tables, plan):
        """The first that the plan does not warn of, since the scan or the light would be wrong."""
        wall, electrical = plan.wall, tables["electrical"]
        packages = (*wall.chip.ratings.packages, None)
        electrical |= self.keys("electrical", package=packages, ambient_c=(None, 45))
        is_per_colour = self.deal("forward by colour", True, False)
        for supply_v, output_v in itertools.product((3.3, 4.2, 5, 6, 7.5), (1.3, 1.7, 0.9)):
            forward_v = round(supply_v - output_v, 2)
            by_colour = {name: forward_v - n / 16 for n, name in enumerate(wall.colours)}
            electrical["led_supply_v"] = supply_v
            electrical["forward_v"] = by_colour if is_per_colour else forward_v
            plan = replace(plan, wall=_wall(tables))
            if not any("LED supply" in warning for warning in warnings_for(plan)):
                return plan
        return None

    def _faults(self, wall):
        leds = np.argwhere(LEDWiring.of(wall).present).tolist()
        count = self.deal("faults", 2, 3, 4, 0, 1) if wall.detection.mode != "off" else 0
        return [
            (x, y, wall.colours[colour], self.deal("fault", "open", "short", "ground"))
            for y, x, colour in self.random.sample(leds, min(count, len(leds)))
        ]


def _worth(mix, wanted):
    """An SDRAM or a board is slow to simulate, so it has to bring more pairs than another wall."""
    cost = 2.5 * (mix.get("store") == "SDRAM") + 0.5 * bool(mix.get("board"))
    return len(pairs_of(mix) & wanted) - cost


def _off_default(kind, keys):
    """A file leaves out what it need not say."""
    defaults = {key.name: key.default for key in fields(kind)}
    return {name: value for name, value in keys.items() if value != defaults[name]}


def _wall(tables):
    return Wall(**{name: TABLES[name](**keys) for name, keys in tables.items()})
