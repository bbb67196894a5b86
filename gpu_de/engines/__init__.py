"""What runs the primitives: NumPy, CuPy, the C++ library or the CUDA kernels."""
