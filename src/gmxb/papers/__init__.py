"""One package per paper: its settings, its stages, its figures and its outline."""
