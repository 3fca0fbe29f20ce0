"""The jobs that write a catalogue: run, merge and classify."""
