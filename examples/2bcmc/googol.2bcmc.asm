# Counts to 10^100, in two loops of 10^50 each. With optimisation it finishes at once.

push 0
push 100000000000000000000000000000000000000000000000000 push {
    push 100000000000000000000000000000000000000000000000000 push {
        push 0 subtract push 1 subtract     # add 1
    } repeat
} repeat
