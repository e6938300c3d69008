"""Many sessions as one study: what each holds, tidy tables across them, and tests over participants."""
