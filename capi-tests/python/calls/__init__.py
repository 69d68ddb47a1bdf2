"""Calls with real clients, which run on our library and negotiate with our SDP."""
