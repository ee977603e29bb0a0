"""A plan for people to work from, as a table or as MS Project XML."""
