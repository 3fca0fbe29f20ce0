"""Nuclei: KSHELL's format, spherical Hartree-Fock, and the m-scheme."""
