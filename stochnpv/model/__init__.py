"""Projects as users state them, and their validation."""
