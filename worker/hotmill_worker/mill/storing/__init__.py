"""A mill as the fields of one hash, in this release's format and in earlier ones."""
