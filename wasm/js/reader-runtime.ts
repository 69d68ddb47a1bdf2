// The module that reads Ogg Opus, and the bytes that it asks for: see `src/bin/reader/source.rs`.

import text from "./modules/reader.js";
import { Runtime } from "./runtime.js";

/** The part of a file or a stream that is at hand. */
export interface Source {
  bytes: Uint8Array;
  /** The offset of those in the whole. */
  start: number;
  /** Nothing comes behind them. */
  isLast: boolean;
  /** The offset behind the last bytes that were read. */
  readUpTo?: number;
}

const STILL_TO_COME = -1;

let runtime: Runtime | undefined;
let source: Source | undefined;

function read(offset: number, address: number, room: number): number {
  const { bytes, start, isLast } = source!;
  const from = offset - start;
  const count = Math.min(room, bytes.length - from);
  if (count <= 0) return isLast ? 0 : STILL_TO_COME;
  runtime!.memory(Uint8Array).set(bytes.subarray(from, from + count), address);
  source!.readUpTo = offset + count;
  return count;
}

/** It is compiled when it is first needed. */
export function readerRuntime(): Runtime {
  return (runtime ??= new Runtime(text, { source: { read } }));
}

/** Runs `body`, in whose calls the module may read `from`. */
export function reading<T>(from: Source, body: () => T): T {
  source = from;
  try {
    return body();
  } finally {
    source = undefined;
  }
}
