// A program in a link's fragment, which a browser does not send to the server:
//
//     #v1.BASE64URL(ZLIB(the stored program))
//
// zlib's checksum shows when a link has been cut short or changed.

import type { Language, Program } from "./protocol";
import { fromStored, toStored } from "./stored";

const VERSION = 1;
const LONGEST_FRAGMENT = 200_000;
const MOST_BYTES = 1 << 20;

/** Its message is for the visitor. */
export class LinkError extends Error {}

export async function toFragment(program: Program): Promise<string> {
  const stored = new Blob([toStored(program)]);
  const compressed = stored.stream().pipeThrough(new CompressionStream("deflate"));
  const bytes = new Uint8Array(await new Response(compressed).arrayBuffer());
  const base64 = btoa(Array.from(bytes, (byte) => String.fromCharCode(byte)).join(""));
  const fragment = `#v${VERSION}.${base64.replaceAll("+", "-").replaceAll("/", "_").replaceAll("=", "")}`;
  if (stored.size > MOST_BYTES || fragment.length > LONGEST_FRAGMENT) {
    throw new LinkError("This program and its input are too large for a link.");
  }
  return fragment;
}

export async function fromFragment(fragment: string, languages: Language[]): Promise<Program> {
  if (fragment.length > LONGEST_FRAGMENT) {
    throw tooLarge();
  }
  const [, version, data = ""] = /^#v(\d+)\.(.*)$/.exec(fragment) ?? [];
  if (Number(version) > VERSION) {
    throw new LinkError("This link is from a newer playground than this one.");
  }
  try {
    const base64 = data.replaceAll("-", "+").replaceAll("_", "/");
    const bytes = Uint8Array.from(atob(base64), (character) => character.charCodeAt(0));
    return fromStored(await inflate(bytes), languages);
  } catch (error) {
    const damaged = "This link is damaged; it may have been cut short when it was copied.";
    throw error instanceof LinkError ? error : new LinkError(damaged);
  }
}

function tooLarge(): LinkError {
  return new LinkError("This link holds more than the playground will open.");
}

/** A short link can stand for gigabytes, so this counts as it goes. */
function inflate(bytes: Uint8Array<ArrayBuffer>): Promise<string> {
  let size = 0;
  let refusal: LinkError | null = null;
  const limit = new TransformStream<Uint8Array, Uint8Array>({
    transform(chunk, controller): void {
      size += chunk.length;
      if (size > MOST_BYTES) {
        refusal = tooLarge();
        throw refusal;
      }
      controller.enqueue(chunk);
    },
  });
  const inflated = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"));
  // A response puts an error of its own in place of the stream's.
  return new Response(inflated.pipeThrough(limit)).text().catch((error) => {
    throw refusal ?? error;
  });
}
