"""The engine's commands, in three groups: ``engine.session``, ``engine.device`` and ``engine.control``."""
