"""From files and arguments to a network and its traffic, as a saved plan remembers them."""
