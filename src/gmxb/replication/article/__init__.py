"""The article: its Markdown files, filled with the run's numbers and exhibits."""
