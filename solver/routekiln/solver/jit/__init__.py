"""How kernels are compiled and cached, and the arrays and random numbers that they work on."""
