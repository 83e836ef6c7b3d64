"""Value any dated contract by grid, simulation or regression. No engine names a contract, market or behaviour."""
