"""Long runs: saved as they go, spread over machines, and stopped without loss."""
