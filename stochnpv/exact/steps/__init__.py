"""A project as a network of steps, in the arrays that the kernels read."""
