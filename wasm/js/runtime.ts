// Calling a module, in the way that `src/lib.rs` lays down.

import { bytesOfText } from "./embedded.js";
import { OpusError, type OpusErrorCode } from "./error.js";
import type { OwnedBytes } from "./pcm.js";

/** The reply to a call that was refused. */
export const FAILED = -1;

export interface Failure {
  code: OpusErrorCode;
  message: string;
  /** What a gap has cost. */
  samples: number;
}

type TypedArray = Uint8Array | Uint16Array | Int16Array | Float32Array;

export interface ArrayType<T extends TypedArray> {
  new (buffer: ArrayBuffer): T;
  readonly BYTES_PER_ELEMENT: number;
}

/** The one instance of a module that all objects of a thread share. Engines allow only so many memories. */
export class Runtime {
  readonly #functions: Record<string, (...numbers: number[]) => number>;
  readonly #memory: WebAssembly.Memory;
  readonly #stackPointer: WebAssembly.Global;
  readonly #stackTop: number;
  readonly #views = new Map<ArrayType<TypedArray>, TypedArray>();
  #inputAddress = 0;
  #inputRoom = 0;
  /** Frees the objects that were dropped without that. */
  readonly forgotten = new FinalizationRegistry<number>((handle) => this.call("object_free", handle));

  constructor(text: string, imports?: WebAssembly.Imports) {
    let exports;
    try {
      exports = new WebAssembly.Instance(new WebAssembly.Module(bytesOfText(text)), imports).exports;
    } catch (cause) {
      const needs = "WebAssembly with SIMD, and under a Content-Security-Policy 'wasm-unsafe-eval'";
      throw new OpusError("NoWebAssembly", `the codec cannot be loaded; it needs ${needs}: ${cause}`, { cause });
    }
    this.#functions = exports as Record<string, () => number>;
    this.#memory = exports.memory as WebAssembly.Memory;
    this.#stackPointer = exports.__stack_pointer as WebAssembly.Global;
    this.#stackTop = this.#stackPointer.value;
  }

  /** The reply of an export, which may be {@link FAILED}. */
  attempt(name: string, ...numbers: number[]): number {
    try {
      return this.#functions[name](...numbers);
    } catch (cause) {
      this.#stackPointer.value = this.#stackTop;
      // The buffers were in the call too.
      this.#inputRoom = 0;
      throw new OpusError("Internal", `the codec broke off, and this object is lost: ${cause}`, { cause });
    }
  }

  /** The reply of an export. A refusal is thrown. */
  call(name: string, ...numbers: number[]): number {
    const reply = this.attempt(name, ...numbers);
    if (reply !== FAILED) return reply;
    const { code, message } = this.failure();
    throw new OpusError(code, message);
  }

  /** Why the last call was refused. */
  failure(): Failure {
    const samples = this.attempt("failure_samples");
    const length = this.attempt("failure_text");
    if (length === FAILED) return { code: "OutOfMemory", message: "out of memory", samples };
    const [code, message] = this.outputText(length).split("\n");
    return { code, message, samples };
  }

  /** A view of all the memory. Like every view, it holds only until the next call, in which the memory may grow. */
  memory<T extends TypedArray>(Type: ArrayType<T>): T {
    let view = this.#views.get(Type);
    // Growing empties the old views.
    if (view === undefined || view.length === 0) this.#views.set(Type, (view = new Type(this.#memory.buffer)));
    return view as T;
  }

  /** A view of the next call's input. */
  input<T extends TypedArray>(Type: ArrayType<T>, length: number): T {
    const start = this.#reserveInput(length * Type.BYTES_PER_ELEMENT) / Type.BYTES_PER_ELEMENT;
    return this.memory(Type).subarray(start, start + length) as T;
  }

  /** A view of the last call's output, from the value at `first`. */
  output<T extends TypedArray>(Type: ArrayType<T>, length: number, first = 0): T {
    const start = this.#outputIndex(Type) + first;
    return this.memory(Type).subarray(start, start + length) as T;
  }

  /** The same as a copy. */
  outputCopy<T extends TypedArray>(Type: ArrayType<T>, length: number, first = 0): T {
    const start = this.#outputIndex(Type) + first;
    return this.memory(Type).slice(start, start + length) as T;
  }

  /** Makes `bytes` the input, and returns how many they are. */
  inputBytes(bytes: Uint8Array): number {
    const address = this.#reserveInput(bytes.length);
    // A view whose buffer has been transferred is empty, and cannot be copied.
    if (bytes.length > 0) this.memory(Uint8Array).set(bytes, address);
    return bytes.length;
  }

  inputText(text: string): void {
    const units = this.input(Uint16Array, text.length);
    for (let at = 0; at < text.length; at++) units[at] = text.charCodeAt(at);
  }

  outputBytes(length: number): OwnedBytes {
    return this.outputCopy(Uint8Array, length);
  }

  outputText(length: number): string {
    const ARGUMENTS_AT_ONCE = 4096;
    const units = this.output(Uint16Array, length);
    let text = "";
    for (let at = 0; at < length; at += ARGUMENTS_AT_ONCE) {
      text += String.fromCharCode(...units.subarray(at, at + ARGUMENTS_AT_ONCE));
    }
    return text;
  }

  /** The address of room for so many bytes. */
  #reserveInput(size: number): number {
    if (size > this.#inputRoom) {
      // A size beyond 32 bits would wrap, where this one is refused.
      this.#inputAddress = this.call("input_address", Math.min(size, 2 ** 31));
      this.#inputRoom = size;
    }
    return this.#inputAddress;
  }

  #outputIndex(Type: ArrayType<TypedArray>): number {
    return this.#functions.output_address() / Type.BYTES_PER_ELEMENT;
  }
}

/** Holds an object of a module until it is freed, or is itself collected. */
export class Handle {
  readonly runtime: Runtime;
  #number: number | undefined;

  /** Takes the reply of an export that makes an object. */
  constructor(runtime: Runtime, number: number) {
    this.runtime = runtime;
    this.#number = number;
    runtime.forgotten.register(this, number, this);
  }

  get number(): number {
    if (this.#number === undefined) throw new OpusError("InvalidState", "the object has been freed");
    return this.#number;
  }

  call(name: string, ...numbers: number[]): number {
    return this.runtime.call(name, this.number, ...numbers);
  }

  free(): void {
    if (this.#number === undefined) return;
    this.runtime.forgotten.unregister(this);
    this.call("object_free");
    this.#number = undefined;
  }
}
