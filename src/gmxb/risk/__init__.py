"""Greeks, hedge simulation and risk measures."""
