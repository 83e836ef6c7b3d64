"""Build the tables, figures and notebooks, and the article that they are put together in."""
