"""Methods that share no code with the PDEs, and so can check them."""
