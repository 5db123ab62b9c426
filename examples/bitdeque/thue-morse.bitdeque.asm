# Prints the first 64 terms of the Thue-Morse sequence, by turning each 0 into 01
# and each 1 into 10, six times. The deque holds the rounds to go in unary and a 0,
# then each term after a 1, then a 0.

        invert push push push push push push invert push    # six rounds
        invert push invert push push                        # the first term, 0
round:  eject invert goto tidy                              # use up one round
rounds: eject push goto rounds                              # copy the others, and their end

term:   eject push invert goto round                        # copy a marker, or the end
        eject push goto one                                 # copy the term
        invert push push goto term                          # after a 0 comes a 1
one:    push invert push invert goto term                   # after a 1 comes a 0

tidy:   eject invert goto done                              # drop a marker
        eject push goto tidy invert goto tidy               # keep a term
done:
