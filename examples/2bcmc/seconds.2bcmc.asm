# Reads days and then seconds, and counts up the total in seconds one by one.

push {
    push 24 push {
        push 3600 push {
            push 0 subtract push 1 subtract     # 1 - (0 - x) is x + 1
        } repeat
    } repeat
} repeat                                        # once for each day
