"""The import dialog: its table of columns, its questions, and the preview that it reads off its thread."""
