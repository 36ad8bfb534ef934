"""What every layer may use. Nothing here needs HOOMD, or reads a trajectory."""
