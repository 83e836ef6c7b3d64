"""One engine of each kind for all dated contracts. None knows a contract, market or behaviour by name."""
