"""From bytes to text, numbers, times and names, and back."""
