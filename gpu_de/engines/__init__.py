"""What executes an algorithm: NumPy, CuPy, the C++ library or the CUDA kernels."""
