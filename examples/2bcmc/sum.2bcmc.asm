# Reads n, and then sums n + 1 numbers.

push {
    push 0 subtract     # -sum
    subtract            # -sum - next
    push 0 subtract
}
repeat                  # n times, which comes from the input
