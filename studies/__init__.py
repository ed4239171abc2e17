"""Published experiments, remade. No lower layer knows of them."""
