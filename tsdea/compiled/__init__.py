"""How kernels are compiled and cached, and the vector and array helpers that only they use."""
