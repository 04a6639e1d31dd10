"""Setting up label-switched paths as requests arrive, so that unused links can sleep."""
