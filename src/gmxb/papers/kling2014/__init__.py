"""Kling, Ruez and Ruß (2014): policyholder behaviour and lifetime withdrawal benefits."""
