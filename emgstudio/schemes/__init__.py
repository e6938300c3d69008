"""The control schemes. Each is a package that brings all of its own parts, and nothing else imports it.

A scheme's ``PARTS`` name its subclass of each interface, which is loaded when it is first needed:

- ``spec``, a ``DecoderSpec``: what training found, what can be tuned, and the stream that decides;
- ``trainer``, a ``Trainer``, and ``recalibrator``, a ``Recalibrator``;
- ``coach``, a ``Coach``: what the participant is shown in practice and in tests;
- ``panels``, a ``SchemePanels``, and ``report``, a ``SchemeReport``.

Internal.
"""
