"""The pipeline's stages. Each reads what the one before left in the workspace, so each can run on its own."""
