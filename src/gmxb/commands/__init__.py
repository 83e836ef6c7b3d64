"""The commands that read a case file."""
