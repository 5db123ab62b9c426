// Puts text on the clipboard, and shows it in case the browser refuses.

import { element } from "../dom";

const dialog = element("copied", HTMLDialogElement);
const heading = element("copied-heading", HTMLElement);
const field = element("copied-text", HTMLTextAreaElement);

export async function copy(what: string, text: string): Promise<void> {
  try {
    await navigator.clipboard.writeText(text);
    heading.textContent = `The ${what} is on your clipboard`;
  } catch {
    heading.textContent = `Copy this ${what}`;
  }
  field.value = text;
  dialog.showModal();
  field.select();
  field.scrollTop = 0;
}
