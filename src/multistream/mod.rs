//! Several Opus streams in one packet.
