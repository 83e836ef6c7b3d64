"""Write one document as HTML, PDF, LaTeX and plain text."""
