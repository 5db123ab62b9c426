// What the program has printed.

import { element } from "../dom";
import type { Output } from "../protocol";

const pane = element("output", HTMLElement);
const note = element("output-note", HTMLElement);

/** Follows the end, unless the visitor has scrolled away from it. */
export function showOutput(output: Output | null): void {
  if (!output) {
    return;
  }
  const wasAtEnd = pane.scrollTop + pane.clientHeight >= pane.scrollHeight - 8;
  pane.textContent = output.text;
  const omitted = output.omitted.toLocaleString("en");
  note.textContent = output.omitted > 0 ? `the first ${omitted} bytes are not shown` : "";
  if (wasAtEnd) {
    pane.scrollTop = pane.scrollHeight;
  }
}
