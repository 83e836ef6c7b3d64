"""What people read: tables, figures, notebooks, and the article that they are put together in."""
