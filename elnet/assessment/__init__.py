"""From what was measured to what a client is told: grades, losses, a site and its review."""
