# Prints a greeting. A cell can only grow, so each character takes a new one.

'H' char right  'e' char right  'l' char right  'l' char right  'o' char right
',' char right  ' ' char right
'B' char right  'i' char right  't' char right  'o' char right
'\n' char right
