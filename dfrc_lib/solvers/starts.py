"""Where the searches begin."""

import numpy as np

from ..arrays import Complex, Real, abs2, adjoint, complex_normal, unit
from ..model.paper import Model
from ..model.problem import Problem
from ..propagation.phases import round_phases
from ..scene import Scene


def random_phases(scene: Scene) -> Complex:
    """(elements,): uniform phases from the scene's seed, the same for every solver."""
    angles = [
        np.random.default_rng([scene.seed, 2, index]).uniform(0, 2 * np.pi, surface.elements)
        for index, surface in enumerate(scene.irs)
    ]
    return round_phases(scene, np.exp(1j * np.concatenate([np.zeros(0), *angles])))


def full_power(model: Problem, precoders: Complex) -> Complex:
    """``precoders`` scaled to use each subcarrier's budget."""
    return precoders * np.sqrt(model.power_w / abs2(precoders).sum(axis=(1, 2)))[:, None, None]


def random_precoders(model: Problem, rng: np.random.Generator) -> Complex:
    """The paper's start: Gaussian entries, here at full power."""
    return full_power(model, complex_normal(rng, *model.precoder_shape))


def zero_forcing(model: Problem, phases: Complex) -> Complex:
    """Precoders that null the users at each other, with power shared for equal margins."""
    inverse = np.linalg.pinv(model.links.channels(phases), rcond=1e-9)
    return full_power(model, inverse * np.sqrt(model.min_sinr) + 1e-100)


def serving_precoders(model: Problem, phases: Complex, rng: np.random.Generator) -> Complex:
    """Regularized zero forcing, with a little randomness so that no symmetry survives."""
    noise = random_precoders(model, rng)
    if not model.scene.users.count:
        return noise
    channels = model.links.channels(phases)
    strength = np.sqrt(abs2(channels).sum(axis=2, keepdims=True)) + 1e-100
    channels = channels / strength
    users = channels.shape[1]
    loading = users / (model.power_w[:, None, None] * (strength**2 + 1e-100)) + 1e-3
    beams = adjoint(
        np.linalg.solve(channels @ adjoint(channels) + loading * np.eye(users), channels)
    )
    beams /= np.linalg.norm(beams, axis=1, keepdims=True) + 1e-100
    return full_power(model, beams + 1e-2 * noise / np.sqrt(model.power_w)[:, None, None])


def focused_phases(model: Model, rng: np.random.Generator) -> Complex:
    """Each surface focused on a target at a random subcarrier, with a random common phase.

    Beam squint keeps a focus from covering the band, so these choices select the local optimum.
    With several targets a surface takes one of them, or a blend.
    """
    parts = [np.zeros(0, complex)]
    for bounce in model.targets.bounces:
        subcarriers, targets, _ = bounce.shape
        foci = bounce[rng.integers(subcarriers, size=targets), np.arange(targets)].conj()
        shares = rng.dirichlet(np.full(targets, 0.5)) * np.exp(2j * np.pi * rng.random(targets))
        parts.append(unit(shares @ foci))
    return np.concatenate(parts)


def echo_energy(model: Model, phases: Complex) -> Real:
    """(targets,): sum_k P_k ||A_k||_F^2, a cheap guide to the SINR without clutter or users."""
    echoes = model.targets
    response = echoes.rx.swapaxes(2, 3) @ echoes.path_gains(phases) @ echoes.tx
    return model.power_w @ abs2(response).sum(axis=(2, 3))


def screened_phases(model: Model, rng: np.random.Generator, draws: int) -> Complex:
    """The best of some focused phases, by the weakest target's echo energy."""
    candidates = [focused_phases(model, rng) for _ in range(draws)]
    return max(candidates, key=lambda phases: echo_energy(model, phases).min())
