"""Running things: compiling and caching kernels, a run's timer, workers, and users' own code. Internal."""
