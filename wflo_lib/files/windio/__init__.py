"""windIO 2 plant files, in and out."""
