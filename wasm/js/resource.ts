/// <reference lib="esnext.disposable" preserve="true" />

/** An object with a state in WebAssembly's memory. */
export abstract class Resource {
  /**
   * Releases the state now, and not whenever the garbage collector comes to it. It may be called again; any other call
   * then throws.
   */
  abstract free(): void;

  /** The same, for `using`. */
  [Symbol.dispose](): void {
    this.free();
  }
}
