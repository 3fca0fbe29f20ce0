"""Everything that makes a Hamiltonian: files, arrays and models."""
