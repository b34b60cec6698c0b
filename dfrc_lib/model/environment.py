"""What stands between the things in a physical scene: its walls, or its traced rays."""

from ..propagation.hops import Environment
from ..propagation.traced import Traced
from ..propagation.walls import Walls
from ..readers import READERS
from ..scene import Scene


def with_its_rays(scene: Scene) -> Scene:
    """The scene carrying the rays that it names, once they are known to fit it."""
    if scene.model.rays is None:
        return scene
    return scene.with_rays(scene.rays or READERS["model.rays"](scene.model.rays))


def environment_of(scene: Scene) -> tuple[Scene, Environment]:
    """What stands in the scene, and the scene carrying whatever had to be read for that."""
    scene = with_its_rays(scene)
    return scene, Walls(scene) if scene.rays is None else Traced(scene, scene.rays)
