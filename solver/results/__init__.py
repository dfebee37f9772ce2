"""What every result can do, and the files that hold one."""
