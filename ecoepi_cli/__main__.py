"""python -m ecoepi_cli"""

from ecoepi_cli.cli.main import main

if __name__ == "__main__":
    main()
