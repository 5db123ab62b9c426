"""The baseline: each command becomes a C statement, with a byte for each bit and GMP for integers.

It handles only correct programs in the default dialect.
"""

import re
from collections.abc import Callable, Iterator

HEADERS = "".join(f"#include <{name}.h>\n" for name in ("stdio", "stdlib", "string", "gmp"))

DEQUE = """
static _Bool *bits;
static size_t front, back, room;
#define AT(i) bits[(i) & (room - 1)]
__attribute__((noinline, cold)) static void widen(void) {
    size_t wider = room ? 2 * room : 4096;
    _Bool *moved = malloc(wider);
    for (size_t i = front; i != back; i++) moved[i & (wider - 1)] = AT(i);
    free(bits);
    bits = moved;
    room = wider;
}
static inline void put_back(_Bool bit) { if (back - front == room) widen(); AT(back++) = bit; }
static inline void put_front(_Bool bit) { if (back - front == room) widen(); AT(--front) = bit; }
static inline _Bool dequeue(void) { if (front == back) exit(0); return AT(front++); }
static void show(void) {
    for (size_t i = front; i != back; i++) putchar_unlocked('0' + AT(i));
    putchar_unlocked('\\n');
}
static inline void read_byte(void) {
    int byte = getchar_unlocked();
    if (byte >= 0) for (int mask = 128; mask; mask >>= 1) put_back(byte & mask);
}
static inline void write_byte(void) {
    int byte = 0;
    for (int i = 0; i < 8; i++) byte = byte << 1 | dequeue();
    putchar_unlocked(byte);
}
enum { RETURN, RESTART, TWICE };
"""


def bitqueue(source: str) -> str:
    tokens: Iterator[str] = iter(re.findall(r"[:>]\w+|\S", re.sub(";.*", "", source)))
    functions: dict[str, str] = {}
    simple = {"0": "put_back(0);", "1": "put_back(1);", ",": "read_byte();", ".": "write_byte();"}
    simple |= {"#": "show();", "<": "return;", "^": "return RESTART;", "*": "return TWICE;"}

    def define(name: str) -> str:
        functions[name] = ""
        functions[name] = unit(next(tokens), name)
        return name

    def unit(token: str, owner: str) -> str:
        if token == "(":
            return "".join(unit(inner, owner) for inner in iter(lambda: next(tokens), ")"))
        if token == "?":
            return f"if (dequeue()) {{{unit(next(tokens), owner)}}}\n"
        if token[0] == ":":
            define(token[1:])
            return ""
        if token == "'":
            return f"@{define(str(len(functions)))};"
        return simple.get(token) or f"@{token[1:] or owner};"

    functions["_"] = "".join(unit(token, "_") for token in tokens)
    # Only a function with `^` or `*` has a result, so that other last calls can be jumps.
    has_result = {
        name: "return R" in body or "return T" in body for name, body in functions.items()
    }

    def call(match: re.Match[str]) -> str:
        plain = f"f{match[1]}()"
        checked = f"switch ({plain}) {{ case RESTART: goto start; case TWICE: return; }}"
        return checked if has_result[match[1]] else plain + ";"

    def signature(name: str) -> str:
        return f"static {'int' if has_result[name] else 'void'} f{name}(void)"

    text = DEQUE + "".join(signature(name) + ";\n" for name in functions)
    for name, body in functions.items():
        code = "start:" + re.sub(r"@(\w+);", call, body) + "return;"
        code = code.replace("return;", "return RETURN;") if has_result[name] else code
        text += f"{signature(name)} {{{code}}}\n"
    return text + "int main(void) { f_(); }\n"


def bitdeque(source: str) -> str:
    operations = re.findall(r"GOTO ?(\d+)|([A-Z]+)", re.sub("#.*", "", source))
    simple = {"PUSH": "put_back(bit);", "INJECT": "put_front(bit);", "INVERT": "bit ^= 1;"}
    simple["POP"] = "bit = front == back ? 0 : AT(--back);"
    simple["EJECT"] = "bit = front == back ? 0 : AT(front++);"
    end = len(operations) + 1
    body = "".join(
        f"at{number}: {simple.get(word) or f'if (bit) goto at{min(int(target), end)};'}\n"
        for number, (target, word) in enumerate(operations, 1)
    )
    return f"{DEQUE}int main(void) {{ _Bool bit = 0;\n{body}at{end}: show(); }}\n"


def pebbles(source: str) -> str:
    simple = {"[": "head--;", "]": "head++;", ")": "}\n"}
    simple["<"], simple[">"] = (f"putchar_unlocked('0' + head[{at}]);" for at in (-1, 0))
    simple["~"] = "{ _Bool left = head[-1]; head[-1] = head[0]; head[0] = left; }"
    body = "".join(
        simple.get(token) or f"while (!{token[:-2]}(head[-1] {token[-2]} head[0])) {{"
        for token in re.findall(r"!*[&|^]\(|[][<>~)]", source)
    )
    start = "_Bool *head = (_Bool *)calloc(1 << 30, 1) + (1 << 29); memset(head - 2, 1, 4);"
    return f"int main(void) {{ {start}\n{body} putchar('\\n'); }}\n"


CELLS = """
typedef struct { mpz_t value; _Bool is_set, is_ready; } Cell;
static inline mpz_ptr writable(Cell *cell) {
    if (!cell->is_ready) mpz_init(cell->value);
    cell->is_ready = cell->is_set = 1;
    return cell->value;
}
static inline mpz_ptr readable(Cell *cell) { if (!cell->is_set) exit(1); return cell->value; }
static inline void append(Cell *cell, int digit) {
    if (!cell->is_set) return mpz_set_ui(writable(cell), digit);
    mpz_mul_2exp(cell->value, cell->value, 3);
    mpz_add_ui(cell->value, cell->value, digit);
}
static inline void add(Cell *cell) {
    mpz_ptr value = readable(cell);
    if (cell[-1].is_set) return mpz_add(value, value, cell[-1].value);
    mpz_sub_ui(value, value, 1);
    cell->is_set = mpz_sgn(value) >= 0;
}
static void read_line(Cell *cell) {
    int length = 0;
    for (int byte; (byte = getchar_unlocked()) >= 0 && byte != '\\n';)
        mpz_set_ui(writable(cell + ++length), byte);
    mpz_set_ui(writable(cell), length);
}
int main(void) { long count; Cell *cell = (Cell *)calloc(1 << 24, sizeof(Cell)) + (1 << 23);
"""


def bito(source: str) -> str:
    named = [
        "mpz_out_str(stdout, 10, readable(cell));",
        "putchar_unlocked(mpz_get_ui(readable(cell)));",
        "cell++;",
        "cell--;",
        "count = cell->is_set ? mpz_get_si(cell->value) : 0; do {",
        "} while (--count > 0);",
        "add(cell);",
        "read_line(cell);",
    ]
    bits = re.sub("[^01]", "", source)
    lasts = [int(part, 2) for part in re.findall("...", bits[len(bits) // 4 :][::-1])]
    pairs = zip(bits, lasts, strict=False)
    code = [named[last] if first == "1" else f"append(cell, {last});" for first, last in pairs]
    return CELLS + "\n".join(code) + "}\n"


STACK = """
typedef struct { char symbol; mpz_t literal; } Command;
static mpz_t *stack;
static size_t depth, deepest;
static inline mpz_ptr push(void) {
    if (depth == deepest) mpz_init(stack[deepest++]);
    return stack[depth++];
}
static inline void pop(mpz_t into) {
    if (depth) mpz_swap(into, stack[--depth]);
    else if (!mpz_inp_str(into, stdin, 10)) exit(1);
}
static void run(const char *text, long times) {
    Command *commands = malloc(strlen(text) * sizeof(Command) + 1);
    size_t count = 0;
    while (*text) {
        Command *command = &commands[count++];
        mpz_init(command->literal);
        if ((command->symbol = *text++) != '=') continue;
        for (char digit; (digit = *text) && (text++, digit != '=');) {
            mpz_mul_ui(command->literal, command->literal, 3);
            mpz_add_ui(command->literal, command->literal, (digit == '-') + 2 * (digit == '?'));
        }
    }
    mpz_t top, beneath;
    mpz_inits(top, beneath, NULL);
    for (; times; times--) for (size_t i = 0; i < count; i++) {
        if (commands[i].symbol == '=') { mpz_set(push(), commands[i].literal); continue; }
        pop(top);
        pop(beneath);
        if (commands[i].symbol == '-') { mpz_sub(push(), top, beneath); continue; }
        size_t at = mpz_sizeinbase(top, 4);
        char *body = calloc(at + 1, 1);
        while (mpz_sgn(top)) {
            mpz_sub_ui(top, top, 1);
            body[--at] = "=*-?"[mpz_fdiv_q_ui(top, top, 4)];
        }
        run(body + at, mpz_sgn(beneath) < 0 ? 1 : mpz_get_si(beneath));
        free(body);
    }
    while (count) mpz_clear(commands[--count].literal);
    mpz_clears(top, beneath, NULL);
    free(commands);
}
int main(void) {
    stack = malloc(sizeof(mpz_t) << 24);
    run(PROGRAM, 1);
    for (size_t i = 0; i < depth; i++) gmp_printf("%Zd\\n", stack[i]);
}
"""


def two_bcmc(source: str) -> str:
    """Its loop bodies are numbers, so the C decodes each loop once and then steps through it."""
    return f'#define PROGRAM "{"".join(source.split())}"\n{STACK}'


TRANSLATORS: dict[str, Callable[[str], str]] = {
    "bq": bitqueue,
    "bdq": bitdeque,
    "peb": pebbles,
    "bito": bito,
    "2bcmc": two_bcmc,
}


def translate(name: str, source: str) -> str:
    return HEADERS + TRANSLATORS[name.rpartition(".")[2]](source)
