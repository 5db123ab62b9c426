# Counts down from ten. Adding an unset cell is the only way to subtract.

10 left left '\n'           # the number, and two cells to its left a newline
loop                        # on the newline, which is also ten
    right right print add   # the cell between them is unset
    left left char
end
