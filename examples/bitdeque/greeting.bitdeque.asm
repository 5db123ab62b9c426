# Leaves a greeting in the deque, seven bits to a character.
#
#     esoc run greeting.bitdeque.asm --output-format ascii7

invert push invert push push invert push invert push push push                  # 1001000 H
invert push push invert push invert push invert push push invert push           # 1101001 i
invert push invert push invert push invert push push invert push push           # 0101100 ,
push invert push invert push push push push push                                # 0100000 space
invert push push invert push push push invert push invert push                  # 1100010 b
invert push push invert push invert push invert push push invert push           # 1101001 i
push push push invert push invert push invert push push                         # 1110100 t
invert push push push invert push push invert push push                         # 1110011 s
invert push push push invert push invert push invert push invert push           # 0001010 LF
