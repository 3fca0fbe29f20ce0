"""Molecules: their integrals, reference and point group, from FCIDUMP files or from PySCF."""
