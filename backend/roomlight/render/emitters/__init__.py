"""What gives light. `emitter` is the interface, and `convert` turns a light into emitters."""
