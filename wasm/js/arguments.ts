// Checking what callers pass. WebAssembly would turn any value into a number without a word.

import { OpusError } from "./error.js";

/** A packet, a file or a part of one. A `Buffer` is a `Uint8Array`. */
export type Bytes = Uint8Array | ArrayBuffer;

/** The name of a built-in type. Unlike `instanceof`, it holds for values from other realms, as in Jest or a frame. */
export function typeOf(value: unknown): string | undefined {
  return (value as Uint8Array | undefined)?.[Symbol.toStringTag];
}

function describe(value: unknown): string {
  if (typeof value === "string") return JSON.stringify(value);
  if (Array.isArray(value)) return `an array of ${value.length}`;
  if (typeof value === "function") return "a function";
  return typeof value === "object" && value !== null ? `a value of type ${typeOf(value) ?? "object"}` : String(value);
}

export function badArgument(name: string, wanted: string, value: unknown): OpusError {
  return new OpusError("BadArgument", `${name} must be ${wanted}, not ${describe(value)}`);
}

export function integer(name: string, value: unknown, least: number, most: number): number {
  if (typeof value === "number" && Number.isInteger(value) && value >= least && value <= most) return value;
  throw badArgument(name, `an integer from ${least} to ${most}`, value);
}

/** The place of `value` among `choices`, which is how the modules know it. */
export function choice(name: string, value: unknown, choices: readonly unknown[]): number {
  const place = choices.indexOf(value);
  if (place < 0) throw badArgument(name, `one of ${choices.map(describe).join(", ")}`, value);
  return place;
}

export function flag(name: string, value: unknown): number {
  return choice(name, value, [false, true]);
}

export function bytes(name: string, value: unknown): Uint8Array {
  const type = typeOf(value);
  if (type === "Uint8Array") return value as Uint8Array;
  if (type !== "ArrayBuffer") throw badArgument(name, "a Uint8Array or an ArrayBuffer", value);
  // One that has been transferred is empty, and takes no view.
  return (value as ArrayBuffer).byteLength > 0 ? new Uint8Array(value as ArrayBuffer) : new Uint8Array(0);
}

export function record(name: string, value: unknown): object {
  if (typeof value === "object" && value !== null && !(Symbol.iterator in value)) return value;
  throw badArgument(name, "a plain object", value);
}

/** Refuses a misspelt option, which would else be ignored. */
export function checkNames(options: unknown, known: readonly string[]): void {
  const unknown = Object.keys(record("the options", options)).find((name) => !known.includes(name));
  if (unknown !== undefined) {
    throw new OpusError("BadArgument", `there is no option ${describe(unknown)} here, only ${known.join(", ")}`);
  }
}
