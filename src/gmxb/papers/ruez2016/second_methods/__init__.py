"""Cross-check the hedge simulation of Ruez (2016) by code that shares no valuation or accounting with the main one."""
