"""Charts and maps: what each shows, and how Matplotlib draws it with no browser or screen."""
