"""Keys: what is kept of a model answer's results, and how an answer is compared with them.

A key is data. `helpers.exercises` makes keys from declarations, and this package reads them.
"""
