"""Keep the few names that working folders of format 1 import. Nothing else uses them."""
