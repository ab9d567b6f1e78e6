"""The steps of a visit, with one page for each."""
