# Sums the numbers up to two to the power of ninety-nine, one at a time.
# With optimisation it finishes at once; without, never.

633825300114114700748351602688 right    # the count
1 right                                 # the step
0 right                                 # the number
0 left left left                        # the sum
loop
    right right add                     # step the number
    right add                           # and add it to the sum
    left left left
end
right right right print
right '\n' char
