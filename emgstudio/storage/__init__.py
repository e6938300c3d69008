"""Our own formats: sessions, decoders and profiles. Internal; docs/reference/formats.md describes them."""
