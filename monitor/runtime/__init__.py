"""What a run needs from the machine: safe writing and progress."""
