"""Simulated calls through our RTP receiver, and through the jitter buffer of speexdsp with libopus."""
