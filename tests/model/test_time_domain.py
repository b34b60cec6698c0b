"""An OFDM link simulated in time, element by element, against the frequency-domain SINR."""

import dense
import numpy as np
from scenes import random_design, reference
from scipy.interpolate import CubicSpline

from dfrc_lib import Design, evaluate
from dfrc_lib.arrays import db

OVERSAMPLING = 64


def transmit(scene, spectrum, prefix_symbols):
    """The baseband waveform of each antenna, by IFFT and a cyclic prefix; silent before that."""
    size = OVERSAMPLING * len(spectrum)
    bins = np.rint((dense.band(scene) - scene.ofdm.carrier_hz) / scene.ofdm.spacing_hz).astype(int)
    padded = np.zeros((size, spectrum.shape[1]), complex)
    padded[bins] = spectrum
    indices = np.arange(-prefix_symbols * size, 2 * size)
    samples = np.fft.ifft(padded, axis=0, norm="forward")[indices % size]
    times = indices / size / scene.ofdm.spacing_hz
    return bins, [CubicSpline(times, column, extrapolate=False) for column in samples.T]


def echo(scene, waves, scatterer, velocity, phases, look):
    """Received samples (time, rx antenna): a delayed copy for every route through the elements."""
    tx, rx, irs = dense.delays(scene)
    ofdm = scene.ofdm
    times = np.arange(ofdm.subcarriers) / ofdm.subcarriers / ofdm.spacing_hz
    total = 0
    for number, m, amplitude, length, doppler in dense.paths(scene, scatterer, velocity):
        extra, weights = np.zeros(1), np.ones(1)
        for _ in range({1: 0, 4: 2}.get(number, 1)):
            surface = scene.irs[m]
            bounce = irs(surface, scene.station) + irs(surface, scatterer)
            extra = np.add.outer(extra, bounce).ravel()
            weights = np.outer(weights, dense.reflections(scene, phases)[m]).ravel()
        out = tx(scene.irs[m] if number in (2, 4) else scatterer)
        back = rx(scene.irs[m] if number in (3, 4) else scatterer)
        turn = np.exp(2j * np.pi * doppler * (times + look * ofdm.look_interval_s))[:, None]
        for wave, offset in zip(waves, out, strict=True):
            delay = length / dense.C + offset + back[:, None] + extra
            copies = np.nan_to_num(wave(times[:, None, None] - delay))
            total += (
                amplitude
                * turn
                * (copies * np.exp(-2j * np.pi * ofdm.carrier_hz * delay) @ weights)
            )
    return total


def simulated_sinr_db(scene, precoders, phases, filters, prefix_symbols):
    def energy(scatterer, velocity, weights):
        total = 0
        for stream in range(precoders.shape[2]):
            bins, waves = transmit(scene, precoders[:, :, stream], prefix_symbols)
            looks = [echo(scene, waves, scatterer, velocity, phases, n) for n in range(2)]
            spectrum = np.fft.fft(np.hstack(looks), axis=0, norm="forward")[bins]
            total += np.linalg.norm(spectrum @ weights.conj()) ** 2
        return total

    noise = len(precoders) * 10 ** (scene.station.noise_dbm / 10 - 3)
    return db(
        [
            energy(scene.targets[t], velocity, w)
            / (sum(energy(x, (0, 0), w) for x in scene.clutter) + noise * np.vdot(w, w).real)
            for (t, velocity), w in zip(scene.slices, filters, strict=True)
        ]
    )


def test_time_domain_agrees_if_and_only_if_the_prefix_covers_the_delays():
    changes = {"model.clutter": "independent", "ofdm.looks": 2, "ofdm.look_interval_s": 1e-4}
    scene = reference("lopsided", changes | {"users.channels": None, "irs.elements": 7})
    design = random_design(scene)
    expected = evaluate(scene, Design(*design)).radar_sinr_db
    assert abs(simulated_sinr_db(scene, *design, prefix_symbols=20) - expected).max() < 0.02
    assert abs(simulated_sinr_db(scene, *design, prefix_symbols=7) - expected).max() > 1
