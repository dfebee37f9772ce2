"""Work that visitors share, and the queue in which it is done."""
