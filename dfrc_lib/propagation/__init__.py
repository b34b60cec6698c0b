"""From a scene to channels. Each kind of propagation stands alone."""
