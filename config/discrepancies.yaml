format: 1
discrepancies: {}
