"""Values a hand for whole ranges, which takes most of the luck out of it and adds no bias."""
