"""From files as people save them to typed rows, each with its file and line."""
