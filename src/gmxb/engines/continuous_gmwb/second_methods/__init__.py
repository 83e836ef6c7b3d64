"""Check the GMWB's PDEs by methods that share no code with them."""
