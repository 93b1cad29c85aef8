"""`python -m monitor`, for machines where the command is not on the path."""

from monitor.cli import main

if __name__ == "__main__":
    main()
