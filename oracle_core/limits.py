"""The limits of the label file's format."""

MAX_ID_BYTES = 4096
MAX_VERTICES = 2**31 - 2
