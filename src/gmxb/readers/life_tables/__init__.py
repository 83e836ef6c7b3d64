"""Life tables that users bring: their own files, and the Society of Actuaries' collection."""
