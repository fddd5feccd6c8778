"""The memory engine's loops on an NVIDIA GPU. Only a run with `--device cuda` imports numba-cuda."""
