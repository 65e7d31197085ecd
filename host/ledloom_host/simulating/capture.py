"""Plays recorded traffic at one card."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from ledloom import Plan, Wall
from ledloom_sim import CaptureError
from ledloom_sim.captures.traffic import read_traffic, write_traffic
from ledloom_sim.measure.delivery import Request
from ledloom_sim.measure.reception import Reception, receive
from ledloom_sim.models.ethernet import Frame
from ledloom_sim.runs.simulation import DesignSimulation, simulate_design
from ledloom_sim.runs.streams import ready_ns, recorded
from ledloom_sim.verdict.stream import why_skipped

from ..outcome import CommandError, Outcome, remarks, section
from ..wording import counted, duration
from .job import Job, subject_of
from .report import report

MISSES = "No picture of the capture reaches {}; see what was ignored, and why."
_ONLY_ARP = (
    "The sender only asks for the card by ARP, and sends it nothing. To record with no card, first "
    "give the sender the card's Ethernet address, with `ip neigh replace` or `arp -s`."
)


def open_traffic(job: Job, walls: Iterable[Wall]) -> list[Frame]:
    args = job.args
    if not all(wall.network for wall in walls):
        cure = "add a [network] table with the card's ip, or give a picture"
        raise CommandError(f"{args.wall}: only a receiving card can take {args.image}; {cure}")
    if args.board is None:
        cure = "name the card, as in --board colorlight-5a-75b-v8"
        raise CommandError(f"{args.image}: is played at the socket of a card; {cure}")
    try:
        return read_traffic(args.image)
    except CaptureError as error:
        raise CommandError(f"{args.image}: {error}") from None


def run_capture(job: Job, wall: Wall) -> Outcome:
    args = job.args
    frames, setup = open_traffic(job, [wall]), job.setup_for(wall)
    subject, memory = subject_of(wall, args.board)
    [reception] = receive([wall], frames)
    stream = recorded(reception, ready_ns(subject))
    result = simulate_design(subject, stream, setup)
    if reception.misses_card:
        failure = {"frames": MISSES.format("this card")}
        result = replace(result, failures=result.failures | failure)
    job.draw(
        wall,
        levels=[result.levels],
        light=[result.light],
        photos=[] if result.photo is None else [result.photo],
        found=result.scan.faults if result.scan else (),
    )
    write_replies(job.drafts.get("replies"), [result], stream.start_ns)
    played = f"{counted(len(frames), 'frame')}, in {duration(stream.end_ns - stream.start_ns)}"
    more = _traffic(subject.plan, result, reception, played)
    return report(subject.plan, result, job.written, memory=memory, more=more)


def write_replies(path: Path | None, results: Iterable[DesignSimulation], start_ns: float) -> None:
    """Their times are counted from the start of the capture, and are 0 for what came before."""
    if path:
        screenings = [each.screening for each in results if each.screening]
        replies = sorted(f for each in screenings for f in each.announcements + each.replies)
        with path.open("wb") as file:
            write_traffic(file, (Frame(max(ns - start_ns, 0), octets) for ns, octets in replies))


def arp_note(heard: Sequence[Reception]) -> list[str]:
    asked = {kind for each in heard for kind, count in each.answered.items() if count}
    is_only_arp = asked == {Request.ARP.value} and not any(each.pictures for each in heard)
    return remarks("Note", [_ONLY_ARP] if is_only_arp else [])


def counts(title: str, reasons: Mapping[str, int]) -> list[str]:
    return remarks(title, [f"{count:,}: {reason}" for reason, count in reasons.items()])


def counts_data(reasons: Mapping[str, int]) -> list[dict[str, Any]]:
    return [{"count": count, "reason": reason} for reason, count in reasons.items()]


def _traffic(plan: Plan, result: DesignSimulation, reception: Reception, played: str) -> Outcome:
    screening, sent = result.screening, len(reception.pictures)
    shown = len(screening.shown_ns) if screening else 0
    skips = why_skipped(plan, screening, range(sent)) if screening else {}
    requests = [f"{kind} {count:,}" for kind, count in reception.answered.items() if count]
    rows = {"recorded": played, "pictures": f"{shown:,} of {sent:,} shown"}
    if requests:
        replies = counted(len(screening.replies) if screening else 0, "reply", "replies")
        rows["requests"] = f"{', '.join(requests)}; the card sent {replies}"
    return Outcome(
        [
            *section("The capture", rows),
            *arp_note([reception]),
            *counts("Pictures that were skipped", skips),
            *counts("Frames that were ignored", reception.ignored),
        ],
        {
            "pictures": shown,
            "skipped": sent - shown,
            "why_skipped": counts_data(skips),
            "ignored": counts_data(reception.ignored),
        },
    )
