"""What runs on a worker. It needs only mrjob, NumPy and SciPy, and imports nothing of the driver."""
