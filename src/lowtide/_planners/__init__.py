"""Methods that choose what sleeps. They know neither files nor screens."""
