"""An embedder's logic, at the ports of a bare controller."""

from ledloom import Plan, RecordKind, ScanReport, decode_scan
from ledloom.hdl.detection.records import record_layout

from ..bench import stimuli
from ..bench.rig import Rig
from ..bench.subject import Subject
from .sender import Picture, Sender


def take_scan(plan: Plan, events: list[int]) -> ScanReport | None:
    """Take the first scan out of ``events``, if the last event completes one."""
    layout = record_layout(plan.geometry)
    if not events or layout.from_bits(events[-1]).kind != RecordKind.COMPLETE:
        return None
    records = [layout.from_bits(event) for event in events]
    del events[: [record.kind for record in records].index(RecordKind.COMPLETE) + 1]
    return decode_scan(plan.wall, records)


class PortSender(Sender):
    """Hands over each pixel when there is room. It is also a :class:`ScanReader`."""

    def __init__(self, subject: Subject, rig: Rig) -> None:
        super().__init__(subject, rig)
        self.report: ScanReport | None = None
        self.host, self._scans_to_read = self, 0
        rig.send(stimuli.keep_last_record(True))
        rig.attendants.append(self._read)

    def send(self, picture: Picture, at_ns: float = 0) -> float:
        rig = self.rig
        idle_ticks = max(0, round(at_ns / rig.tick_ns) - rig.tick - rig.unsent)
        rig.send(stimuli.idle(idle_ticks), stimuli.frame(picture))
        return rig.now_ns + idle_ticks * rig.tick_ns

    def scan(self, *, asks: bool) -> None:
        has_scanned = bool(self.wall.detection.interval_s)
        self._scans_to_read = asks + has_scanned
        if not has_scanned:
            self.rig.send(stimuli.scan_request())

    def _read(self) -> None:
        if self._scans_to_read and (report := take_scan(self.rig.plan, self.rig.events)):
            self._scans_to_read -= 1
            if self._scans_to_read:
                keep = stimuli.keep_last_record
                self.rig.send(keep(False), keep(True), stimuli.scan_request())
            else:
                self.report = report
