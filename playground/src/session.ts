// Running and debugging: what the buttons do, and what they then show.

import { Cancelled, type Core } from "./core";
import { Debugger } from "./debugger";
import { element, messageOf } from "./dom";
import type { Editor } from "./editor";
import type { Ending, Program, Stop } from "./protocol";
import { markListing } from "./views/listing";
import { showOutput } from "./views/output";
import { clearPicture, showPicture } from "./views/picture";
import { showRows } from "./views/state";

const status = element("status", HTMLElement);
const stopButton = element("stop", HTMLButtonElement);
const backButton = element("back", HTMLButtonElement);
const playButton = element("play", HTMLButtonElement);
const speed = element("speed", HTMLSelectElement);
const sampleLine = element("sample-line", HTMLInputElement);

type Mood = "idle" | "busy" | "paused" | "halted" | "failed";

export class Session {
  private debugger: Debugger | null = null;
  private isRunning = false;
  private hasEnded = false;
  private step = 0;

  constructor(
    private readonly core: Core,
    private readonly editor: Editor,
    private readonly program: () => Program,
  ) {
    sampleLine.addEventListener("change", () => this.debugger?.resample());
    this.reset();
  }

  async run(): Promise<void> {
    this.reset();
    this.isRunning = true;
    this.say("busy", "Running…");
    try {
      await this.core.call("run", { program: this.program() });
      let ending: Ending | null = null;
      while (!ending) {
        const progress = await this.core.call("advance", {});
        showOutput(progress.output);
        ending = progress.ending;
      }
      this.isRunning = false;
      this.sayEnding(ending, "Halted.");
    } catch (error) {
      if (!(error instanceof Cancelled)) {
        this.fail(error);
      }
    }
  }

  /** The first step only shows the first command. */
  stepForwards(): void {
    const steps = this.debugger ? 1 : 0;
    this.debug().move(steps);
  }

  stepBack(): void {
    this.debugger?.move(-1);
  }

  playOrPause(): void {
    if (this.debugger?.isPlaying) {
      this.debugger.move(0);
      return;
    }
    if (this.hasEnded) {
      this.reset();
    }
    this.debug().play();
    this.say("busy", "Playing…");
  }

  /** Leaves what the program has shown. */
  stop(): void {
    if (this.debugger || this.isRunning) {
      this.close();
      this.say("idle", "Stopped.");
    }
  }

  /** For when the program has changed. Only its output stays, to compare with. */
  abandon(): void {
    this.stop();
    showRows([]);
    clearPicture();
  }

  reset(): void {
    this.abandon();
    showOutput({ text: "", omitted: 0 });
    this.say("idle", "Ready.");
  }

  private close(): void {
    this.debugger?.close();
    this.core.stop();
    this.debugger = null;
    this.isRunning = false;
    this.hasEnded = false;
    this.step = 0;
    this.editor.markCommand(null);
    markListing(null);
  }

  private debug(): Debugger {
    if (!this.debugger) {
      this.reset();
      this.debugger = new Debugger(this.core, this.program(), {
        stepsPerSecond: () => Number(speed.value),
        breakpoints: () => this.editor.breakpoints(),
        sampleLine: () =>
          sampleLine.value && sampleLine.checkValidity() ? sampleLine.valueAsNumber : null,
        show: (stop, isMoving) => this.show(stop, isMoving),
        fail: (error) => this.fail(error),
      });
      this.say("busy", "Starting…");
    }
    return this.debugger;
  }

  private show(stop: Stop, isMoving: boolean): void {
    const { progress, command, step } = stop;
    this.step = step;
    this.hasEnded = progress.ending !== null;
    showOutput(progress.output);
    showPicture(stop);
    showRows(stop.rows);
    this.editor.markCommand(command?.range ?? null, !isMoving || Number(speed.value) < 100);
    markListing(command?.range[0] ?? null);

    const steps = `${step.toLocaleString("en")} step${step === 1 ? "" : "s"}`;
    if (progress.ending && !isMoving) {
      this.sayEnding(progress.ending, `Halted after ${steps}.`);
    } else if (isMoving) {
      this.say("busy", `${steps}…`);
    } else {
      this.say("paused", `Paused after ${steps}, before ${command?.text} at ${command?.position}.`);
    }
  }

  private sayEnding({ status, message }: Ending, halted: string): void {
    if (status === 0) {
      this.say("halted", `${halted} ${message ?? ""}`.trim());
    } else {
      this.say("failed", `${message} (status ${status})`);
    }
  }

  private fail(error: unknown): void {
    this.close();
    const problems = messageOf(error).split("\n");
    this.say("failed", problems.find((line) => !line.includes(": warning: ")) ?? "");
  }

  private say(mood: Mood, text: string): void {
    // A screen reader waits until the text has stopped changing.
    status.ariaBusy = String(mood === "busy");
    status.dataset.mood = mood;
    status.textContent = text;
    // A button that is really disabled would lose the keyboard's focus.
    stopButton.ariaDisabled = String(!this.debugger && !this.isRunning);
    backButton.ariaDisabled = String(this.step === 0);
    playButton.textContent = this.debugger?.isPlaying ? "Pause" : "Play";
  }
}
