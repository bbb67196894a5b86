"""The files that gpu-de reads and writes, and the catalogue of benchmarks."""
