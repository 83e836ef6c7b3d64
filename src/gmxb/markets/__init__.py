"""Black-Scholes, Heston and CIR models: their transforms, option prices and scenarios."""
