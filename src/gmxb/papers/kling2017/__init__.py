"""Kling, Ruez and Ruß (2017): guaranteed minimum surrender benefits."""
