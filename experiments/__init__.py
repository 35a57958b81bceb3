"""Short scripts on the public interface, one question each. See docs/architecture.md."""
