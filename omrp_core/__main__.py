"""`python -m omrp_core` is the command `omrp`."""

if __name__ == "__main__":
    from ._cli import main

    raise SystemExit(main())
