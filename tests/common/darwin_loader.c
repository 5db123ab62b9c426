// Runs a macOS executable on Linux: darwin_loader PROGRAM
//
// It does what dyld would for esoc's executables: maps the segments at a random address, moves the
// pointers in them, binds each import, and calls the entry point. The imports are the stand-ins in
// darwin_system.c. This shows that the instructions are right, and is not a run on a Mac.

#include <stdint.h>
#include <stdio.h>
#include <string.h>
#include <sys/mman.h>

#include "darwin_system.c"

enum { LC_SEGMENT_64 = 0x19, MOST_SEGMENTS = 8, POINTER = 8 };
#define MH_MAGIC_64 0xFEEDFACFu
#define LC_DYLD_INFO_ONLY 0x80000022u
#define LC_MAIN 0x80000028u

struct header { uint32_t magic, cpu, subtype, type, commands, commands_size, flags, reserved; };
struct command { uint32_t kind, size; };
struct entry { struct command command; uint64_t offset, stack_size; };
struct range { uint32_t offset, size; };
struct dyld_info { struct command command; struct range rebase, bind, weak_bind, lazy_bind; };
struct segment {
    struct command command;
    char name[16];
    uint64_t address, size, file_offset, file_size;
    int32_t most_access, access;
};

static uint8_t file[64 << 20];
static const struct segment *segments[MOST_SEGMENTS];
static int segment_count;
// How far the image is from the addresses that it was linked for.
static uint64_t slide;

static uint64_t uleb128(const uint8_t **next) {
    uint64_t value = 0;
    for (int shift = 0;; shift += 7) {
        uint8_t byte = *(*next)++;
        value |= (uint64_t)(byte & 0x7F) << shift;
        if (byte < 0x80) return value;
    }
}

// Rebasing and binding are each a list of opcodes, with an operand in the low four bits.
static void rebase(struct range range) {
    uint64_t place = 0;
    for (const uint8_t *next = file + range.offset; next < file + range.offset + range.size;) {
        int opcode = *next & 0xF0, operand = *next & 0x0F;
        uint64_t count = 0, skip = 0;
        next++;
        switch (opcode) {
        case 0x00: return;
        case 0x10: require(operand == 1, "a rebase of something that is not a pointer"); break;
        case 0x20: place = slide + segments[operand]->address + uleb128(&next); break;
        case 0x30: place += uleb128(&next); break;
        case 0x40: place += operand * POINTER; break;
        case 0x50: count = operand; break;
        case 0x60: count = uleb128(&next); break;
        case 0x70: count = 1; skip = uleb128(&next); break;
        case 0x80: count = uleb128(&next); skip = uleb128(&next); break;
        default: require(false, "an unknown rebase opcode");
        }
        for (; count > 0; count--, place += POINTER + skip) *(uint64_t *)place += slide;
    }
}

static void bind_imports(struct range range) {
    uint64_t place = 0;
    const char *name = "";
    for (const uint8_t *next = file + range.offset; next < file + range.offset + range.size;) {
        int opcode = *next & 0xF0, operand = *next & 0x0F;
        uint64_t count = 0, skip = 0;
        next++;
        switch (opcode) {
        case 0x00: break; // Each lazy import ends with this.
        case 0x10: require(operand == 1, "an import that is not from libSystem"); break;
        case 0x40: name = (const char *)next; next += strlen(name) + 1; break;
        case 0x50: require(operand == 1, "a binding of something that is not a pointer"); break;
        case 0x70: place = slide + segments[operand]->address + uleb128(&next); break;
        case 0x80: place += uleb128(&next); break;
        case 0x90: count = 1; break;
        case 0xA0: count = 1; skip = uleb128(&next); break;
        case 0xB0: count = 1; skip = operand * POINTER; break;
        case 0xC0: count = uleb128(&next); skip = uleb128(&next); break;
        default: require(false, "an unknown bind opcode");
        }
        for (; count > 0; count--, place += POINTER + skip) *(void **)place = stand_in(name);
    }
}

static const void *find_command(uint32_t kind, int skipped) {
    const struct header *header = (const struct header *)file;
    const uint8_t *next = file + sizeof *header;
    for (uint32_t index = 0; index < header->commands; index++) {
        const struct command *command = (const struct command *)next;
        if (command->kind == kind && skipped-- == 0) return command;
        next += command->size;
    }
    return NULL;
}

// The first segment is the unmapped page zero, and the second starts with the file's header.
static void map_segments(void) {
    while (segment_count < MOST_SEGMENTS && find_command(LC_SEGMENT_64, segment_count)) {
        segments[segment_count] = find_command(LC_SEGMENT_64, segment_count);
        segment_count++;
    }
    const struct segment *last = segments[segment_count - 1];
    uint64_t size = last->address + last->size - segments[1]->address;
    void *image = mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    require(image != MAP_FAILED, "no memory");
    slide = (uint64_t)image - segments[1]->address;
    for (int index = 1; index < segment_count; index++) {
        const struct segment *segment = segments[index];
        memcpy((void *)(slide + segment->address), file + segment->file_offset, segment->file_size);
    }
    __builtin___clear_cache(image, (char *)image + size);
}

int main(int count, char **arguments) {
    FILE *stream = count == 2 ? fopen(arguments[1], "rb") : NULL;
    require(stream && fread(file, 1, sizeof file, stream) < sizeof file, "no program");
    fclose(stream);
    const struct dyld_info *info = find_command(LC_DYLD_INFO_ONLY, 0);
    const struct entry *entry = find_command(LC_MAIN, 0);
    require(((struct header *)file)->magic == MH_MAGIC_64 && info && entry, "not an executable");

    map_segments();
    rebase(info->rebase);
    bind_imports(info->bind);
    bind_imports(info->lazy_bind);
    // The bits for reading, writing and executing are the same on both systems.
    for (int index = 1; index < segment_count; index++) {
        const struct segment *segment = segments[index];
        int failed = mprotect((void *)(slide + segment->address), segment->size, segment->access);
        require(!failed, "a segment that is not whole pages");
    }
    return ((int (*)(void))(slide + segments[1]->address + entry->offset))();
}
