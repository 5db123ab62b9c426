// What is said under the source: its errors and warnings, and its size.

import { element, make } from "../dom";
import type { Analysis, Problem } from "../protocol";

const list = element("problems", HTMLElement);
const size = element("size", HTMLElement);

export function showProblems({ problems }: Analysis, goTo: (offset: number) => void): void {
  const itemFor = ({ range, position, severity, message, hint }: Problem): HTMLElement => {
    const heading = make("b", severity, `${position} ${severity}`);
    const button = make("button", "problem", heading, ` ${message}`, make("span", "hint", hint));
    button.addEventListener("click", () => goTo(range[0]));
    return make("li", "", button);
  };
  list.replaceChildren(...problems.map(itemFor));
}

export function showSize({ bytes, assembledBytes, packedBytes }: Analysis): void {
  const parts = [`${bytes.toLocaleString("en")} byte${bytes === 1 ? "" : "s"}`];
  if (assembledBytes !== null) {
    parts.push(`${assembledBytes.toLocaleString("en")} assembled`);
  }
  if (packedBytes !== null) {
    parts.push(`${packedBytes.toLocaleString("en")} packed`);
  }
  size.textContent = parts.join(" · ");
}
