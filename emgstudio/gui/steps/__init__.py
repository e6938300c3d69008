"""The steps of the rail: a package for each, or a module where that is enough."""
