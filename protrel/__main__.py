"""`python -m protrel`."""

from protrel.cli.main import main

if __name__ == "__main__":
    main()
