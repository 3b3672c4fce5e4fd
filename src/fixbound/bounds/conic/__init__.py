"""The double-precision engines: SCS and an interior-point method."""
