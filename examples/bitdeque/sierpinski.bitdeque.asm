# Pascal's triangle modulo 2, which is Sierpinski's. It ends on row 24.
# The deque holds the rows to go in unary and a 0, then each cell after a 1, then a 0.
#
#     esoc trace sierpinski.bitdeque.asm --picture sierpinski.png --at-line 10

        invert push push push push push push push push          # eight rows
        push push push push push push push push                 # eight more
        push push push push push push push push invert push     # and eight more
        invert push push invert push                            # the first row, 1
row:    eject invert goto tidy                                  # use up one round
rounds: eject push goto rounds                                  # copy the others, and their end

after0: eject push invert goto row                              # copy a marker, or the end
        eject push goto after1 invert goto after0               # the cell stays as it is
after1: eject goto flip                                         # is there a cell?
        invert push push invert push invert goto row            # no, so the row grows by a 1
flip:   push eject invert push goto after0 invert goto after1

tidy:   eject invert goto done                                  # drop a marker
        eject push goto tidy invert goto tidy                   # keep a cell
done:
