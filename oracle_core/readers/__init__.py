"""Files become edges here: one module a format, and `detect` to tell which. Importing this costs nothing."""
