"""Markets: their parameters, paths, transforms and bond prices. One file per model."""
