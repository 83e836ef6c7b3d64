"""What policyholders do. One file per behaviour."""
