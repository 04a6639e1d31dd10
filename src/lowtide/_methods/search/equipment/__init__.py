"""The stages of `search` for networks with bundles or line cards."""
