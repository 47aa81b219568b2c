"""The paper's framework with the oracle left open. `qclarkson.framework` is its public face."""
