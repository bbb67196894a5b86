"""`python -m gpu_de` is `gpu-de`."""

from gpu_de.cli import main

if __name__ == "__main__":
    main()
