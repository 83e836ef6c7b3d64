"""The commands that read a case or a life table."""
