"""The service and the command line. This package is private: its names may change in any release."""
