"""The paper's planar, far-field geometry, its four echo paths and its clustered channels."""
