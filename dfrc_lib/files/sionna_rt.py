"""All that touches Sionna RT: finding it, loading a model of the buildings, and asking for rays."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from ..arrays import Real
from ..errors import InputError, one_line, suggest
from ..propagation.hops import LIGHT_SPEED_MPS

ASIDE_M = 1e-3
OLDEST_LLVM = 17
"""With LLVM 15 or 16 the tracer aborts the whole process, so that has to be refused beforehand."""
INSTALL_SIONNA = 'install it with pip install ".[sionna]" in the dfrc-lib folder'
INSTALL_LLVM = (
    "install LLVM 19 (apt-get install libllvm19, or brew install llvm), and if it is not found "
    "set DRJIT_LIBLLVM_PATH to its library"
)


@contextmanager
def _no_native_messages() -> Iterator[None]:
    """Dr.Jit writes about a missing LLVM past Python's own streams."""
    sys.stderr.flush()
    kept = os.dup(2)
    try:
        with open(os.devnull, "wb") as nowhere:
            os.dup2(nowhere.fileno(), 2)
        yield
    finally:
        os.dup2(kept, 2)
        os.close(kept)


def import_sionna() -> Any:
    """The module ``sionna.rt``, or one line that says what to install."""
    try:
        with _no_native_messages():
            import drjit
        backends = [name for name in ("CUDA", "Metal") if hasattr(drjit.JitBackend, name)]
        if not any(drjit.has_backend(getattr(drjit.JitBackend, name)) for name in backends):
            major = drjit.detail.llvm_version()[0]
            if major < OLDEST_LLVM:
                found = f"cannot use LLVM {major}" if major > 0 else "finds no LLVM that it can use"
                raise InputError(f"trace: Sionna RT {found}; {INSTALL_LLVM}")
        import sionna.rt
    except ImportError:
        raise InputError(f"trace: needs Sionna RT; {INSTALL_SIONNA}") from None
    if tuple(map(int, sionna.rt.__version__.split(".")[:2])) < (2, 2):
        raise InputError(f"trace: needs Sionna RT 2.2 or later; {INSTALL_SIONNA}")
    return sionna.rt


def model_file(rt: Any, environment: str) -> Path | None:
    """The Mitsuba file that a name stands for; None for empty space."""
    own = {name: Path(v) for name, v in vars(rt.scene).items() if str(v).endswith(f"{name}.xml")}
    name, path = environment.strip().lower(), Path(environment).expanduser()
    if name == "empty" or name in own:
        return own.get(name)
    if path.is_file():
        return path.absolute()
    if path.suffix or len(path.parts) > 1:
        raise InputError(f"environment: {path} is not a file; name a Mitsuba .xml file")
    fix = suggest(name, ["empty", *sorted(own)])
    raise InputError(f"environment: {environment!r:.60} is no scene of Sionna's, nor a file; {fix}")


class Tracer:
    """One environment at one carrier, with isotropic, vertically polarized antennas."""

    def __init__(self, environment: str, carrier_hz: float, diffraction: bool = False) -> None:
        self.rt = rt = import_sionna()
        path = model_file(rt, environment)
        try:
            # An edge diffracts as a wedge only if its two faces share their vertices.
            self.scene = rt.load_scene(path and str(path), remove_duplicate_vertices=diffraction)
        except Exception as error:  # Mitsuba, Sionna and the XML parser each have their own
            raise InputError(
                f"environment: Sionna cannot load {environment} ({one_line(str(error)):.200}); "
                "give a Mitsuba scene of meshes with radio materials"
            ) from None
        try:
            self.scene.frequency = carrier_hz
        except ValueError as error:
            raise InputError(
                f"ofdm.carrier_hz: a material of {environment} has no data at {carrier_hz:.6g} Hz "
                f"({one_line(str(error)):.160}); change the carrier or the material"
            ) from None
        antenna = rt.PlanarArray(num_rows=1, num_cols=1, pattern="iso", polarization="V")
        self.scene.tx_array = self.scene.rx_array = antenna
        self.solver = rt.PathSolver(deterministic=True)

    def rays(self, start_m: Real, ends_m: Real, **choices: Any) -> dict[str, np.ndarray]:
        """Columns of a ray file, from one place to (points, 3). The choices are Sionna's."""
        for name in [*self.scene.transmitters, *self.scene.receivers]:
            self.scene.remove(name)
        self.scene.add(self.rt.Transmitter("dfrc-start", start_m.tolist()))
        # Straight up or down, "vertical" names no polarization, so ask for a place just beside.
        upright = np.hypot(*(ends_m - start_m)[:, :2].T) < ASIDE_M / 2
        asked_m = ends_m + np.outer(upright, [ASIDE_M, 0, 0])
        for index, end_m in enumerate(asked_m):
            self.scene.add(self.rt.Receiver(f"dfrc-end-{index}", end_m.tolist()))
        paths = self.solver(self.scene, **choices)
        found = paths.valid.numpy().astype(bool)
        if not found.any():
            return {}
        real, imaginary = (part.numpy().reshape(found.shape)[found] for part in paths.a)
        kinds, vertices_m = paths.interactions.numpy()[:, found], paths.vertices.numpy()[:, found]
        turns = (kinds != 0) & (kinds != self.rt.InteractionType.REFRACTION)
        vertices_m = np.where(turns[..., None], vertices_m, np.nan)
        order = np.argsort(~turns, axis=0, kind="stable")[..., None]
        columns = {
            "point": np.nonzero(found)[0],
            "amplitude": (real + 1j * imaginary).astype(complex),
            "delay_s": paths.tau.numpy()[found].astype(float),
            "departure": _unit(paths.theta_t.numpy()[found], paths.phi_t.numpy()[found]),
            "arrival": _unit(paths.theta_r.numpy()[found], paths.phi_r.numpy()[found]),
            "vertices_m": np.full((found.sum(), choices["max_depth"], 3), np.nan),
        }
        in_order = np.take_along_axis(vertices_m, order, axis=0)[: choices["max_depth"]]
        columns["vertices_m"][:, : len(in_order)] = in_order.swapaxes(0, 1)
        columns = _without_ghosts(columns, start_m, asked_m)
        aside = upright[columns["point"]]
        columns["delay_s"] += aside * ASIDE_M * columns["arrival"][:, 0] / LIGHT_SPEED_MPS
        plumb = aside & np.isnan(columns["vertices_m"]).all(axis=(1, 2))
        toward_m = ends_m[columns["point"][plumb]] - start_m
        columns["departure"][plumb] = toward_m / np.linalg.norm(toward_m, axis=1, keepdims=True)
        columns["arrival"][plumb] = -columns["departure"][plumb]
        return columns

    def outline(self, height_m: float, plan_m: Real) -> Real:
        """(segments, 2, 2): where a level plane cuts the meshes, near a (2, 2) box in plan."""
        segments = [np.zeros((0, 2, 2))]
        for mesh in self.scene.mi_scene.shapes():
            corners_m = mesh.vertex_positions_buffer().numpy().reshape(-1, 3).astype(float)
            here = corners_m[mesh.faces_buffer().numpy().reshape(-1, 3)]
            there = np.roll(here, 1, axis=1)
            cut = (here[..., 2] > height_m) != (there[..., 2] > height_m)
            here, there = here[cut], there[cut]
            share = (height_m - here[:, 2:]) / (there - here)[:, 2:]
            segments.append((here + share * (there - here))[:, :2].reshape(-1, 2, 2))
        found = np.concatenate(segments)
        near = ((found.max(axis=1) >= plan_m[0]) & (found.min(axis=1) <= plan_m[1])).all(axis=1)
        return found[near].astype(np.float32).astype(float)


def _without_ghosts(columns: dict[str, Any], start_m: Real, ends_m: Real) -> dict[str, Any]:
    """From a place exactly on a wall, Sionna repeats rays with no direction of departure."""
    stops_m = np.concatenate([columns["vertices_m"], ends_m[columns["point"], None]], axis=1)
    first_m = np.where(np.isnan(stops_m[:, 0]), stops_m[:, -1], stops_m[:, 0]) - start_m
    true = (first_m * columns["departure"]).sum(axis=1) > 0.999 * np.linalg.norm(first_m, axis=1)
    return {name: column[true] for name, column in columns.items()}


def _unit(zenith: Real, azimuth: Real) -> Real:
    """(rays, 3), rounded to the single precision in which Sionna works and a file holds them."""
    zenith, azimuth = zenith.astype(float), azimuth.astype(float)
    parts = np.sin(zenith) * np.cos(azimuth), np.sin(zenith) * np.sin(azimuth), np.cos(zenith)
    return np.stack(parts, axis=1).astype(np.float32).astype(float)
