# The five-state busy beaver, found by Heiner Marxen and Jürgen Buntrock in 1989. It halts after
# 47,176,870 steps, with 4,098 ones on its tape:
#
#     esoc run busy-beaver.bitdeque.asm | tr -cd 1 | wc -c
#
# The tape is a ring of 16,384 cells. The deque has those from the head's right round to its left,
# so a move puts one cell down at one end and takes the next up at the other.

# Four ones and a 0 to end them. Three rounds make eight of each, and a fourth makes them zeros.
        invert push push push push invert push
        eject
ones32: push push push push push push push push eject goto ones32
        push eject
ones256: push push push push push push push push eject goto ones256
        push eject
ones2048: push push push push push push push push eject goto ones2048
        push eject
zeros:  invert push push push push push push push push eject goto zeros
        eject invert

# A rule is named after its state and the cell under the head. It starts with a 1 in the register.
A0:     push eject          goto B1  invert goto B0     # write 1, right, B
A1:     inject pop          goto C1  invert goto C0     # write 1, left, C
B0:     push eject          goto C1  invert goto C0     # write 1, right, C
B1:     push eject          goto B1  invert goto B0     # write 1, right, B
C0:     push eject          goto D1  invert goto D0     # write 1, right, D
C1:     invert inject pop   goto E1  invert goto E0     # write 0, left, E
D0:     inject pop          goto A1  invert goto A0     # write 1, left, A
D1:     inject pop          goto D1  invert goto D0     # write 1, left, D
E1:     invert inject pop   goto A1  invert goto A0     # write 0, left, A
E0:     push                                            # write 1 and halt
