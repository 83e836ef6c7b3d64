"""Read life tables from a user's files and from the Society of Actuaries' collection.

Start at lookup.py. A text file or a workbook passes through layout.py, candidate_columns.py, column_choice.py and
death_probabilities.py, which csv_and_xlsx.py joins. The SOA's formats pass through xtbml.py and soa.py.
"""
