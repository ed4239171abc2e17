"""What is stored: recipes, strategies and checkpoints."""
