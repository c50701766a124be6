"""What is behind mimo.wifi and the command's files."""
