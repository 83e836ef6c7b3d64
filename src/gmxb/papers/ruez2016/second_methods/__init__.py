"""The hedge simulation of Ruez (2016) again, sharing no valuation or accounting with the first method."""
