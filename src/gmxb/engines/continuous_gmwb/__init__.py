"""Milevsky and Salisbury's continuous withdrawal benefit, whose solvers fit no engine for dated contracts."""
