"""Users' tables: reading them as people save them, fitting them, and writing the results."""
