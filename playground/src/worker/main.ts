// Passes each request to esoc's core, and its reply back, in order.

import type { FromWorker, Stop, ToWorker } from "../protocol";

interface Exports {
  memory: WebAssembly.Memory;
  request_buffer(length: number): number;
  handle(): number;
  reply(): number;
  pixels(): number;
}

let core: Exports | undefined;
let queue: Promise<void> = Promise.resolve();

/** A view is good only until the core's memory next grows. */
function view(core: Exports, address: number, length: number): Uint8Array {
  return new Uint8Array(core.memory.buffer, address >>> 0, length);
}

async function answer({ module, request }: ToWorker): Promise<FromWorker> {
  core ??= (await WebAssembly.instantiate(module)).exports as unknown as Exports;
  const bytes = new TextEncoder().encode(JSON.stringify(request, withWholeCharacters));
  view(core, core.request_buffer(bytes.length), bytes.length).set(bytes);
  const length = core.handle();
  const text = new TextDecoder().decode(view(core, core.reply(), Math.abs(length)));
  if (length < 0) {
    return { error: text };
  }
  const reply: Partial<Stop> | null = JSON.parse(text);
  if (reply?.picture) {
    const [width, height] = reply.picture;
    reply.pixels = new Uint8ClampedArray(view(core, core.pixels(), 4 * width * height));
  }
  return { reply };
}

/** Half of a surrogate pair has no UTF-8. */
function withWholeCharacters(_key: string, value: unknown): unknown {
  return typeof value === "string" ? value.replace(/\p{Surrogate}/gu, "\uFFFD") : value;
}

/** The core traps when the browser refuses it memory, and cannot be used again. */
function recover(): FromWorker {
  core = undefined;
  return { error: "the browser has too little memory for this program" };
}

self.onmessage = (event: MessageEvent<ToWorker>): void => {
  queue = queue.then(async () => self.postMessage(await answer(event.data).catch(recover)));
};
