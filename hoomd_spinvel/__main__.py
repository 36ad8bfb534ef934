"""`python -m hoomd_spinvel` is the `spinvel` command."""

from .cli import main

if __name__ == "__main__":
    raise SystemExit(main())
