"""Card abstractions: how hands are grouped into buckets, and how a bucket is looked up."""
