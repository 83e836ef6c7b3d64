"""Cross-check the hedge results by code written from the paper alone.

It shares neither value surfaces nor accounting with the main method.
"""
