"""Model the markets: their parameters, paths, transforms and bond prices, with one file for each model."""
