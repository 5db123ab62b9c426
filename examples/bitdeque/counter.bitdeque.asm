# Counts in binary until six bits overflow, leaving them all 0.
# A digit is a 1 and then its value, lowest digit first, and a 0 ends the number.
#
#     esoc trace counter.bitdeque.asm --picture counter.png --at-line 8

        invert push invert push  invert push invert push  invert push invert push
        invert push invert push  invert push invert push  invert push invert push  push
count:  eject                               # add one to the lowest digit
flip:   push eject invert push goto copy    # a 0 that became 1 ends the carry
        eject goto flip                     # carry into the next digit
        push invert goto done               # there is none
copy:   eject push invert goto count        # copy a marker; the end starts the next count
        eject push goto copy invert goto copy
done:
