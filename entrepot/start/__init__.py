"""From an untouched export to an ordinary study."""
