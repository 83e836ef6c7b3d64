"""Model what policyholders do, with one file for each behaviour."""
