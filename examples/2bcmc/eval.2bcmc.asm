# Reads a program and a count, and runs the one that many times. Try `29 3`.

repeat
