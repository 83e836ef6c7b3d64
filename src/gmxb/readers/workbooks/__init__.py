"""Read the sheets of xlsx, xlsb, xls and ods workbooks as rows of text.

Start at values.py, in which python-calamine reads the values. It does not tell a percentage from a number, nor an error
or an uncalculated formula from a blank. xml_formats.py and binary_formats.py look those up, as details.py holds them.
"""
