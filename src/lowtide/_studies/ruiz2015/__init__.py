"""The study of Ruiz-Rivera et al.: LSP admission."""
