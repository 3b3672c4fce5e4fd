"""What the rest needs from the machine: arrays, files, BLAS threads and the clock."""
