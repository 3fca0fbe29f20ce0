"""The FCIDUMP format of quantum chemistry."""
