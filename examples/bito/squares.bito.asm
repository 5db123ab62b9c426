# Prints the first twenty squares, as sums of odd numbers.

20 right                                # the count
2 right                                 # the step between odd numbers
1 right                                 # the odd number
0 right                                 # the square
'\n' left left left left
loop
    right right right add print         # add the odd number to the square
    right char
    left left add                       # step the odd number
    left left
end
