"""Bauer, Kling and Ruß (2008): a universal pricing framework for guaranteed minimum benefits."""
