// The command that builds a program natively, for a POSIX shell.

import type { Program } from "./protocol";

/** Well within what a system allows in one argument. */
const LONGEST_ARGUMENT = 20_000;
/** Pasted into a terminal, these would be keys and not text. A line's end is safe in quotes. */
const UNSAFE = /(?!\n)[\p{Cc}\p{Cf}]/u;

export function buildCommand({
  language,
  notation,
  dialect,
  outputFormat,
  source,
}: Program): string {
  const words = ["esoc", "--lang", language];
  if (notation) {
    words.push("--asm");
  }
  if (dialect !== "spec") {
    words.push("--dialect", dialect);
  }
  if (outputFormat !== "bits") {
    words.push("--output-format", outputFormat);
  }
  words.push("-o", "program");
  // The shell's own `printf` takes any length, and escapes.
  return source.length > LONGEST_ARGUMENT || UNSAFE.test(source)
    ? `printf %b ${quoted(escaped(source))} | ${words.join(" ")} -`
    : `${words.join(" ")} -e ${quoted(source)}`;
}

function quoted(text: string): string {
  return `'${text.replaceAll("'", "'\\''")}'`;
}

function escaped(text: string): string {
  const octal = (byte: number): string => `\\0${byte.toString(8).padStart(3, "0")}`;
  const spell = (character: string): string =>
    character === "\\" || UNSAFE.test(character)
      ? Array.from(new TextEncoder().encode(character), octal).join("")
      : character;
  return Array.from(text, spell).join("");
}
