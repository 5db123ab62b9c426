// Version 1 of a stored program, as links and drafts hold it. They last, so every later page must
// still read this.

import { DIALECTS, type Language, OUTPUT_FORMATS, type Program } from "./protocol";

export function toStored(program: Program): string {
  const { language, notation, dialect, outputFormat, source, input } = program;
  return JSON.stringify({ language, notation, dialect, outputFormat, source, input });
}

/** Throws unless it is one. */
export function fromStored(json: string, languages: Language[]): Program {
  const found: Record<string, unknown> = JSON.parse(json);
  const { notation, source, input } = found;
  const language = languages.find(({ name }) => name === found.language)?.name;
  const dialect = DIALECTS.find((known) => known === found.dialect);
  const outputFormat = OUTPUT_FORMATS.find((known) => known === found.outputFormat);
  const hasTexts = typeof source === "string" && typeof input === "string";
  if (!language || !dialect || !outputFormat || typeof notation !== "boolean" || !hasTexts) {
    throw new Error("it is not a program");
  }
  return { language, notation, dialect, outputFormat, source, input };
}
