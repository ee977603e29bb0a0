"""Generated projects, and the paper's experiment on them."""
