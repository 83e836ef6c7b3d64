"""One document, written as HTML, PDF, LaTeX and plain text."""
