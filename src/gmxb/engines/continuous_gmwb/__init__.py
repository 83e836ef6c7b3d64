"""Value Milevsky and Salisbury's continuous withdrawal benefit, which the engines for dated contracts cannot take."""
