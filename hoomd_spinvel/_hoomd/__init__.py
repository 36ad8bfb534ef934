"""The ties to HOOMD: the compiled extension, and what our operations share."""
