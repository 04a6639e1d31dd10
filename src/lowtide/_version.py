"""The version, apart from the package root so that no layer has to import that."""

__version__ = "0.2.0"
