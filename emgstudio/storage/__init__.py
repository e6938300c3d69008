"""Our own formats: sessions, decoders and profiles. Internal; docs/formats.md describes them."""
