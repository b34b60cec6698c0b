"""One frame as the radar would show it."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ...arrays import Real, complex_normal, db
from ...model.site import SiteModel
from .canceller import Canceller
from .cfar import noise_levels, threshold
from .detector import MAX_DETECTIONS, Detector, Found
from .maps import Axis, Mapper, folded
from .paths import Echo, beams_at
from .qam import random_symbols
from .signals import Clutter, Mover, feed_lengths_m, turning_rates


@dataclass(frozen=True, eq=False)
class Picture:
    """The range-Doppler maps of one frame, and what was found in them."""

    ranges_m: Real
    speeds_mps: Real
    before: Real
    """(beams, ranges, speeds): power over the measured noise, with the clutter still in."""
    after: Real
    """The same with the clutter removed, over the noise and what is left of the clutter."""
    threshold_db: float
    paths: tuple[Echo, ...]
    """The true paths of the targets that are present."""
    detections: tuple[Echo, ...]
    """Strongest first."""
    range_resolution_m: float
    """From the spectrum of the strongest path; infinite if it cannot tell ranges apart."""
    speed_resolution_mps: float
    highest_sidelobe_db: float
    """In range, relative to the peak."""
    unambiguous_range_m: float
    unambiguous_speed_mps: float
    """Speeds from minus this to plus this are told apart."""
    notes: tuple[str, ...]


def take_picture(
    model: SiteModel,
    stage: tuple[list[Mover], Clutter],
    present: bool,
    order: int,
    false_alarm: float,
    rng: np.random.Generator,
    tick: Callable[[float], None],
) -> Picture:
    """Point a beam along each path to the movers, whether or not they are ``present``."""
    (movers, clutter), ofdm = stage, model.scene.ofdm
    symbols = random_symbols(rng, order, ofdm.subcarriers, ofdm.looks, model.scene.streams)
    record = clutter.echo(symbols, clutter.random_amplitudes(rng))
    record += complex_normal(rng, *record.shape)
    noise = float(noise_levels(rng))
    for mover in movers * present:
        record += np.exp(2j * np.pi * rng.random()) * mover.echo(symbols)

    beams = [beam for mover in movers for beam in beams_at(mover)]
    ranges, speeds = map(Axis, turning_rates(model))
    legs = model.clutter.legs
    clutter_m = (legs.lengths_m + feed_lengths_m(model.site)[legs.arrays]).max(initial=0)
    farthest_m = 1.5 * max([clutter_m, *(beam.path.range_m for beam in beams)])
    mapper = Mapper(beams, symbols, (ranges, speeds), farthest_m)
    canceller = Canceller(clutter, symbols)
    detector = Detector(mapper, canceller, noise * threshold(false_alarm))
    white = canceller.whitened(record)
    found, complete = detector.detect(white, tick)

    strongest = max(beams, key=lambda beam: beam.path.snr_db, default=None)
    resolution_m, sidelobe_db = ranges.sharpness(strongest.spectrum if strongest else np.ones(1))
    picture = Picture(
        ranges_m=mapper.ranges_m,
        speeds_mps=mapper.speeds_mps,
        before=mapper.powers(record) / mapper.floors() / noise,
        after=detector.levels(white) / noise,
        threshold_db=float(db(threshold(false_alarm))),
        paths=tuple(beam.path for beam in beams) * present,
        detections=tuple(_reported(mapper, echo, noise) for echo in found),
        range_resolution_m=resolution_m,
        speed_resolution_mps=speeds.period / ofdm.looks,
        highest_sidelobe_db=sidelobe_db,
        unambiguous_range_m=ranges.period,
        unambiguous_speed_mps=speeds.period / 2,
        notes=(),
    )
    return replace(picture, notes=_notes(picture, complete))


def _reported(mapper: Mapper, found: Found, noise: float) -> Echo:
    beam, distance_m, speed_mps = mapper.beams[found.beam], np.nan, np.nan
    if np.isfinite(mapper.range.sharpness(beam.spectrum)[0]):
        distance_m = float(mapper.distances_m(found.beam, found.range_m))
    if mapper.speed.size > 1:
        speed_mps = float(folded(found.speed_mps, mapper.speed.period))
    range_m = beam.path.range_m - beam.path.distance_m + distance_m
    return Echo(range_m, speed_mps, float(db(found.sinr / noise)), beam.path.surfaces, distance_m)


def _notes(picture: Picture, complete: bool) -> tuple[str, ...]:
    notes = {
        f"the search stopped at {MAX_DETECTIONS} peaks with cells still over the threshold; "
        "lower the false-alarm rate": not complete,
        "the design sends nothing that the targets return": not len(picture.after),
        "no path is over the threshold by itself, and the map does not add paths together": (
            len(picture.paths) > 1
            and not picture.detections
            and max(path.snr_db for path in picture.paths) < picture.threshold_db
        ),
        "a path is longer than the unambiguous range, so the map shows it folded back": any(
            path.range_m > picture.unambiguous_range_m for path in picture.paths
        ),
        "a path is too fast, and appears at another speed; shorten ofdm.look_interval_s": any(
            abs(path.speed_mps) > picture.unambiguous_speed_mps for path in picture.paths
        ),
        "range sidelobes are within 3 dB of the peak, so a detection may be at the wrong range": (
            picture.highest_sidelobe_db > -3 and np.isfinite(picture.range_resolution_m)
        ),
    }
    return tuple(note for note, holds in notes.items() if holds)
