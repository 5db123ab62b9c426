// The controls that, with the editor, say what the program is.

import { element, make } from "./dom";
import type { Editor } from "./editor";
import { EXAMPLES, type Example } from "./examples";
import type { Language, Program } from "./protocol";

const language = element("language", HTMLSelectElement);
const notation = element("notation", HTMLInputElement);
const dialect = element("dialect", HTMLSelectElement);
const outputFormat = element("output-format", HTMLSelectElement);
const input = element("input", HTMLTextAreaElement);
const examples = element("examples", HTMLSelectElement);
const sampleLine = element("sample-line", HTMLInputElement);
const picturePane = element("picture-pane", HTMLElement);

export class Form {
  constructor(
    private readonly languages: Language[],
    private readonly editor: Editor,
    onEdit: () => void,
    onExample: (example: Example) => void,
  ) {
    for (const { name, title } of languages) {
      language.add(new Option(title, name));
      const own = EXAMPLES.filter(({ program }) => program.language === name);
      const group = make(
        "optgroup",
        "",
        ...own.map(({ path }) => new Option(path.split("/")[1], path)),
      );
      group.label = title;
      examples.add(group);
    }
    for (const control of [language, notation, dialect, outputFormat, input]) {
      control.addEventListener("input", () => {
        this.fitLanguage();
        onEdit();
      });
    }
    examples.addEventListener("change", () => {
      const example = EXAMPLES.find(({ path }) => path === examples.value);
      if (example) {
        onExample(example);
      }
    });
  }

  read(): Program {
    return {
      language: language.value,
      notation: notation.checked,
      dialect: dialect.value as Program["dialect"],
      outputFormat: outputFormat.value as Program["outputFormat"],
      source: this.editor.text(),
      input: input.value,
    };
  }

  write(program: Program, example: Example | null): void {
    language.value = program.language;
    notation.checked = program.notation;
    dialect.value = program.dialect;
    outputFormat.value = program.outputFormat;
    input.value = program.input;
    examples.value = example?.path ?? "";
    sampleLine.value = example?.sampleLine ?? "";
    this.editor.load(program.source);
    this.fitLanguage();
  }

  /** Once it is edited, an example can be chosen afresh. */
  forgetExample(): void {
    examples.value = "";
  }

  /** Hides what means nothing for the language, and puts it back to its default. */
  private fitLanguage(): void {
    const chosen = this.languages.find(({ name }) => name === language.value);
    if (!offer(notation, chosen?.hasNotation)) {
      notation.checked = false;
    }
    if (!offer(dialect, chosen?.hasDialects)) {
      dialect.selectedIndex = 0;
    }
    if (!offer(outputFormat, chosen?.hasOutputFormats)) {
      outputFormat.selectedIndex = 0;
    }
    picturePane.hidden = !chosen?.hasPicture;
  }
}

function offer(control: HTMLElement, applies = false): boolean {
  control.closest("label")?.toggleAttribute("hidden", !applies);
  return applies;
}
