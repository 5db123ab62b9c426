// The visitor's own program, which the browser keeps.

import type { Language, Program } from "./protocol";
import { fromStored, toStored } from "./stored";

const KEY = "esoc-playground-draft-v1";

/** Null if there is none, or the browser allows no storage. */
export function loadDraft(languages: Language[]): Program | null {
  try {
    return fromStored(localStorage.getItem(KEY) ?? "", languages);
  } catch {
    return null;
  }
}

/** Returns whether the browser took it. */
export function saveDraft(program: Program): boolean {
  try {
    localStorage.setItem(KEY, toStored(program));
    return true;
  } catch {
    return false;
  }
}
