"""Value a book, which is a file of policies, on shared scenarios. Start reading at run.py."""
