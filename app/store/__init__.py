"""Immutable versions and the manifest that points at them, in a local folder or an S3 bucket."""
