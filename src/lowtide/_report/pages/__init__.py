"""Reports as web pages: what each kind of result says, and the one template that shows it."""
