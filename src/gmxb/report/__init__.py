"""The report: one document, rendered as HTML and as PDF."""
