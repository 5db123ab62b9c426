# Adds two numbers from the input. An empty stack reads whatever is popped from it.

push 0 subtract     # -a
subtract            # -a - b
push 0 subtract     # a + b
