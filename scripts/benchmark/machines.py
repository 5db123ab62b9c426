"""Programs that simulate other machines, as people's own long-running programs do."""

import itertools

# Uwe Schult's machine, which halts after 134,467 steps with 501 ones. For each state and symbol:
# what to write, which way to move, and the next state.
SCHULT = dict(
    zip(
        itertools.product("ABCDE", "01"),
        ["1RB", "0LC", "1RC", "1RD", "1LA", "0RB", "0RE", "1RH", "1LC", "1RA"],
        strict=True,
    )
)


def turing_machine_on_queue(cells: int) -> str:
    """The tape is a ring of cells `1 symbol`. To move left, it leaves a 0 as a mark, and goes all
    the way round with one cell in hand."""
    source = ":rightH() "
    for (state, symbol), rule in SCHULT.items():
        written, move, after = list(rule)
        goes = f"1{written} >right{after}" if move == "R" else f"0 1{written} >left{after}"
        source += f":on{state}{symbol}({goes})\n"
        carry_on = f"1{symbol} ?(>holding{state}1 <) >holding{state}0"
        source += f":holding{state}{symbol}(?({carry_on} <) >on{state}{symbol})\n"
    for state in "ABCDE":
        source += f":right{state}(?() ?(>on{state}1 <) >on{state}0)\n"
        source += f":left{state}(?() ?(>holding{state}1 <) >holding{state}0)\n"
    return source + "10" * cells + " >rightA #"


def byte_tape(cells: int) -> str:
    """What a translator from a tape language writes: a move is a fixed turn of the queue. It
    defines `round`, which adds to three of the bytes."""
    source = ":bit(?(1 <) 0) :byte(" + ">bit " * 8 + ")\n"
    source += ":add0() " + "".join(
        f":add{n}(?(0 >add{n - 1} <) 1 {'>bit ' * (n - 1)})\n" for n in range(1, 9)
    )
    third = ">byte " * (cells // 3 - 1)
    return source + f":round({f'>add8 {third}' * 3} >byte)\n" + "0" * 8 * (cells // 3 * 3 + 2)


def fibonacci_on_stack(n: int) -> str:
    """Bitdeque, in the notation, that walks the whole tree of calls. The arguments that wait are a
    stack at the right. It leaves a 1 at the left, beyond a 0, whenever the argument is 20."""
    words: list[str] = []

    def push(*numbers: int) -> None:
        """With a 1 in the register, before and after."""
        for number in numbers:
            for bit in f"{number:06b}"[::-1] + "1":
                words.extend(["PUSH"] if bit == "1" else ["INVERT", "PUSH", "INVERT"])

    def decode(bits: str) -> None:
        if len(bits) < 6:
            words.extend(["POP", f"goto read{bits}1", "INVERT"])
            decode(bits + "0")
            words.append(f"read{bits}1:")
            decode(bits + "1")
            return
        number = int(bits, 2)
        words.extend(["INJECT"] * (number == 20))
        push(*([number - 1, number - 2] if number > 1 else []))
        words.append("goto next")

    words.extend(["PUSH", "INVERT"])
    push(n)
    words.extend(["next:", "POP", "goto more", "INVERT", "goto end", "more:"])
    decode("")
    return " ".join([*words, "end:"])
