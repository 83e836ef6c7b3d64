"""Life tables, cohort projection and parametric laws."""
