"""`python -m experiments` is the `quaysim` command."""

from experiments.cli.main import main

if __name__ == "__main__":
    main()
