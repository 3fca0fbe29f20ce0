"""From a force to a Hamiltonian in normal order, for each kind of reference."""
