"""Activity tables: file → sheets → header and columns → rows → fields → draft."""
