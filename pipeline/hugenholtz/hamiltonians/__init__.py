"""From files, arrays and models to a Hamiltonian in normal order."""
