"""The methods that choose what sleeps. They know neither files nor screens."""
