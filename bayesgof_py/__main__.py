"""`python -m bayesgof_py`, the same as the `bayesgof` command."""

from bayesgof_py.cli import main

if __name__ == "__main__":
    main()
